//! Small dense numbers for the few sites or triangles that a local search meets.

use std::hint::select_unpredictable;

const EMPTY: u32 = u32::MAX;

/// Numbers keys in the order of first sight. Unlike marks in the mesh, it lets threads share the
/// mesh; unlike a general hash map, it clears in the time of its content and keeps near keys in
/// one cache line.
#[derive(Clone, Debug)]
pub(crate) struct LocalIds {
    slots: Vec<(u32, u32)>,
    keys: Vec<u32>,
    used_slots: Vec<u32>,
}

impl Default for LocalIds {
    fn default() -> Self {
        Self { slots: vec![(EMPTY, 0); 1024], keys: Vec::new(), used_slots: Vec::new() }
    }
}

impl LocalIds {
    pub fn clear(&mut self) {
        for slot in self.used_slots.drain(..) {
            self.slots[slot as usize].0 = EMPTY;
        }
        self.keys.clear();
    }

    /// The keys by their numbers.
    #[inline(always)]
    pub fn keys(&self) -> &[u32] {
        &self.keys
    }

    /// The number of a key, and whether it is new.
    #[inline(always)]
    pub fn get(&mut self, key: u32) -> (u32, bool) {
        let mask = self.slots.len() - 1;
        let mut slot = key as usize & mask;
        // Keys come in runs, which a step of one would have to crawl through.
        while (self.slots[slot].0 ^ key).min(self.slots[slot].0 ^ EMPTY) != 0 {
            slot = slot.wrapping_add((key.wrapping_mul(0x9e37_79b9) >> 12) as usize | 1) & mask;
        }
        // Whether a key is new is a coin toss, so there is no branch on it.
        let (is_new, count) = (self.slots[slot].0 == EMPTY, self.keys.len());
        let id = select_unpredictable(is_new, count as u32, self.slots[slot].1);
        self.slots[slot] = (key, id);
        push_if(&mut self.keys, is_new, key);
        push_if(&mut self.used_slots, is_new, slot as u32);
        if self.keys.len() * 4 > mask {
            self.grow();
        }
        (id, is_new)
    }

    #[cold]
    fn grow(&mut self) {
        self.slots = vec![(EMPTY, 0); self.slots.len() * 2];
        self.used_slots.clear();
        for key in std::mem::take(&mut self.keys) {
            self.get(key);
        }
    }
}

/// Pushes on a condition that is hard to predict, with no branch.
#[inline(always)]
pub(crate) fn push_if<T: Copy>(items: &mut Vec<T>, is_wanted: bool, item: T) {
    let length = items.len() + usize::from(is_wanted);
    items.push(item);
    items.truncate(length);
}
