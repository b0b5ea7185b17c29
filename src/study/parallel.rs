//! Runs the builds of a study side by side, so that each can still be timed.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use crate::{Error, Progress, Result};

/// Runs the tasks and returns their results in order. The threads are divided among a few workers, each with a pool of
/// its own, so that work stealing cannot add another task's work to a task's time.
pub(super) fn in_parallel<T: Sync, R: Send>(
    tasks: &[T],
    progress: &Progress,
    run: impl Fn(&T, Progress) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let workers = rayon::current_num_threads().min(tasks.len()).max(1);
    let (threads, next) = (rayon::current_num_threads() / workers, AtomicUsize::new(0));
    let shares = Arc::new(Mutex::new(vec![0.0; tasks.len()]));
    let progress_of = |index: usize| {
        let (shares, whole) = (Arc::clone(&shares), progress.clone());
        Progress::new(move |done| {
            let mut shares = shares.lock().unwrap_or_else(PoisonError::into_inner);
            shares[index] = done;
            whole.hears(shares.iter().sum::<f64>() / shares.len() as f64)
        })
    };
    let work = || -> Result<Vec<(usize, R)>> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| Error::Options(format!("{threads} threads cannot be started: {error}")))?;
        let claimed =
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&index| index < tasks.len());
        claimed.map(|index| Ok((index, pool.install(|| run(&tasks[index], progress_of(index)))?))).collect()
    };
    let parts: Result<Vec<Vec<(usize, R)>>> = std::thread::scope(|scope| {
        let handles: Vec<_> = (0..workers).map(|_| scope.spawn(work)).collect();
        handles
            .into_iter()
            .map(|handle| handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    let mut results: Vec<(usize, R)> = parts?.into_iter().flatten().collect();
    results.sort_by_key(|&(index, _)| index);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}
