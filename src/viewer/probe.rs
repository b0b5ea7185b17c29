//! The values and the neighbours under the pointer. They come from a thread of their own, since a lattice level may
//! have to read and decode tiles for them.

use std::sync::{Arc, mpsc};

use super::Wake;
use crate::PreparedLevel;
use crate::reconstruct::Neighbour;

pub(super) struct ProbeResult {
    pub position: Vec<f64>,
    pub values: Vec<f64>,
    /// The natural neighbours, by descending weight.
    pub neighbours: Vec<Neighbour>,
}

#[derive(Clone)]
struct Query {
    /// Counts the queries.
    number: usize,
    field: Arc<PreparedLevel>,
    position: Vec<f64>,
}

/// Dropping it ends the thread.
pub(super) struct Probe {
    /// The answer for the latest position that has one. `None` if there is no value there.
    pub result: Option<ProbeResult>,
    queries: mpsc::Sender<Query>,
    answers: mpsc::Receiver<(usize, Option<ProbeResult>)>,
    asked: Option<Query>,
    /// The numbers of the last query that was sent, and of the last that was answered or withdrawn.
    sent: usize,
    closed: usize,
}

impl Probe {
    pub fn start(wake: Wake) -> Self {
        let ((queries, inbox), (outbox, answers)) = (mpsc::channel::<Query>(), mpsc::channel());
        std::thread::spawn(move || {
            while let Ok(oldest) = inbox.recv() {
                let newest = inbox.try_iter().last().unwrap_or(oldest);
                if outbox.send((newest.number, newest.answer())).is_ok() {
                    wake();
                }
            }
        });
        Self { result: None, queries, answers, asked: None, sent: 0, closed: 0 }
    }

    /// Sends a query, unless it is the same as the last.
    pub fn point_at(&mut self, field: &Arc<PreparedLevel>, position: Vec<f64>) {
        if self.asked.as_ref().is_none_or(|asked| !Arc::ptr_eq(&asked.field, field) || asked.position != position) {
            self.sent += 1;
            let query = self.asked.insert(Query { number: self.sent, field: Arc::clone(field), position });
            drop(self.queries.send(query.clone()));
        }
    }

    /// Forgets the result, and ignores the answers that are still on their way.
    pub fn withdraw(&mut self) {
        (self.result, self.asked, self.closed) = (None, None, self.sent);
    }

    pub fn poll(&mut self) {
        loop {
            match self.answers.try_recv() {
                Ok((number, result)) if number > self.closed => (self.closed, self.result) = (number, result),
                Ok(_) => {}
                Err(mpsc::TryRecvError::Empty) => return,
                Err(mpsc::TryRecvError::Disconnected) => return self.withdraw(),
            }
        }
    }

    /// Whether no answer is on its way.
    pub fn is_settled(&self) -> bool {
        self.closed == self.sent
    }
}

impl Query {
    /// A position in a damaged tile has no value here. The frame reports the damage.
    fn answer(&self) -> Option<ProbeResult> {
        let values = self.field.sample(&self.position).ok().filter(|values| !values.iter().all(|it| it.is_nan()))?;
        let mut neighbours = self.field.neighbours(&self.position).ok()?;
        neighbours.sort_by(|a, b| b.1.total_cmp(&a.1));
        Some(ProbeResult { position: self.position.clone(), values, neighbours })
    }
}
