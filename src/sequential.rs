//! What the library uses of rayon, for WebAssembly, which has one thread.
//!
//! rayon itself runs there too, but its splitting and joining is compiled for each loop, and would be a tenth of the
//! module. `lib.rs` makes these items answer to the paths `rayon::…`, so no other file knows of them.

use std::cmp::Ordering;
use std::iter;
use std::slice::{Chunks, ChunksExact, ChunksExactMut, ChunksMut, Iter, IterMut};

pub(crate) mod prelude {
    pub(crate) use super::{IntoSequential, SequentialSlice};
}

pub(crate) fn join<A, B>(first: impl FnOnce() -> A, second: impl FnOnce() -> B) -> (A, B) {
    (first(), second())
}

pub(crate) fn current_num_threads() -> usize {
    1
}

/// A plain iterator, with the methods that only rayon's have, and the adapters that may come before those.
pub(crate) struct Sequential<I>(I);

impl<I: Iterator> Iterator for Sequential<I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        self.0.next()
    }

    fn nth(&mut self, skipped: usize) -> Option<I::Item> {
        self.0.nth(skipped)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<I: Iterator> Sequential<I> {
    pub fn with_min_len(self, _: usize) -> Self {
        self
    }

    pub fn with_max_len(self, _: usize) -> Self {
        self
    }

    pub fn map<T, F: FnMut(I::Item) -> T>(self, convert: F) -> Sequential<iter::Map<I, F>> {
        Sequential(self.0.map(convert))
    }

    pub fn filter<F: FnMut(&I::Item) -> bool>(self, test: F) -> Sequential<iter::Filter<I, F>> {
        Sequential(self.0.filter(test))
    }

    pub fn enumerate(self) -> Sequential<iter::Enumerate<I>> {
        Sequential(self.0.enumerate())
    }

    pub fn zip<J: IntoIterator>(self, other: J) -> Sequential<iter::Zip<I, J::IntoIter>> {
        Sequential(self.0.zip(other))
    }

    pub fn find_any(mut self, test: impl FnMut(&I::Item) -> bool) -> Option<I::Item> {
        self.0.find(test)
    }

    pub fn reduce(self, identity: impl Fn() -> I::Item, join: impl Fn(I::Item, I::Item) -> I::Item) -> I::Item {
        self.0.fold(identity(), join)
    }

    pub fn try_reduce_with<T, E>(self, join: impl Fn(T, T) -> Result<T, E>) -> Option<Result<T, E>>
    where
        I: Iterator<Item = Result<T, E>>,
    {
        self.0.reduce(|a, b| join(a?, b?))
    }

    pub fn for_each_init<T>(self, init: impl Fn() -> T, work: impl Fn(&mut T, I::Item)) {
        let mut state = init();
        self.0.for_each(|item| work(&mut state, item));
    }

    pub fn try_for_each_init<T, E>(
        mut self,
        init: impl Fn() -> T,
        work: impl Fn(&mut T, I::Item) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut state = init();
        self.0.try_for_each(|item| work(&mut state, item))
    }
}

pub(crate) trait IntoSequential: IntoIterator + Sized {
    fn into_par_iter(self) -> Sequential<Self::IntoIter> {
        Sequential(self.into_iter())
    }
}

impl<T: IntoIterator> IntoSequential for T {}

pub(crate) trait SequentialSlice<T>: AsRef<[T]> + AsMut<[T]> {
    fn par_iter(&self) -> Sequential<Iter<'_, T>> {
        Sequential(self.as_ref().iter())
    }

    fn par_iter_mut(&mut self) -> Sequential<IterMut<'_, T>> {
        Sequential(self.as_mut().iter_mut())
    }

    fn par_chunks(&self, length: usize) -> Sequential<Chunks<'_, T>> {
        Sequential(self.as_ref().chunks(length))
    }

    fn par_chunks_mut(&mut self, length: usize) -> Sequential<ChunksMut<'_, T>> {
        Sequential(self.as_mut().chunks_mut(length))
    }

    fn par_chunks_exact(&self, length: usize) -> Sequential<ChunksExact<'_, T>> {
        Sequential(self.as_ref().chunks_exact(length))
    }

    fn par_chunks_exact_mut(&mut self, length: usize) -> Sequential<ChunksExactMut<'_, T>> {
        Sequential(self.as_mut().chunks_exact_mut(length))
    }

    fn par_sort_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        self.as_mut().sort_by(compare);
    }

    fn par_sort_unstable_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        self.as_mut().sort_unstable_by(compare);
    }

    fn par_sort_unstable(&mut self)
    where
        T: Ord,
    {
        self.as_mut().sort_unstable();
    }
}

impl<T> SequentialSlice<T> for [T] {}
