//! Small dense numbers for the few sites or triangles that a local search meets.
//!
//! A search interns each key that it meets, and reads [`LocalIds::keys`] as its queue: the keys are in breadth-first
//! order, each once. The numbers then index the search's own small arrays.

use std::hint::select_unpredictable;

/// Numbers keys in the order of first sight, in a hash table with open addressing. Unlike marks in the mesh, it lets
/// threads share the mesh; unlike a general hash map, it clears in constant time and keeps near keys in one cache line.
#[derive(Clone, Debug)]
pub(crate) struct LocalIds {
    /// A key and its number plus `base`. A slot with less than `base` is free. The length is a power of two, and at
    /// most a quarter are in use.
    slots: Vec<(u32, u32)>,
    keys: Vec<u32>,
    /// Raising it past all numbers in use frees every slot at once.
    base: u32,
}

impl Default for LocalIds {
    fn default() -> Self {
        Self { slots: vec![(0, 0); 1024], keys: Vec::new(), base: 1 }
    }
}

impl LocalIds {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.base += self.keys.len() as u32;
        if self.base > u32::MAX / 4 {
            self.slots.fill((0, 0));
            self.base = 1;
        }
        self.keys.clear();
    }

    /// The keys by their numbers.
    #[inline(always)]
    pub fn keys(&self) -> &[u32] {
        &self.keys
    }

    /// The number of a key, and whether the key is new. A new key gets the next number.
    #[inline(always)]
    pub fn intern(&mut self, key: u32) -> (u32, bool) {
        let slot = self.slot_of(key);
        // Whether a key is new cannot be predicted, so there is no branch on it.
        let is_new = self.slots[slot].1 < self.base;
        let stamp = select_unpredictable(is_new, self.base + self.keys.len() as u32, self.slots[slot].1);
        self.slots[slot] = (key, stamp);
        push_if(&mut self.keys, is_new, key);
        if self.keys.len() * 4 >= self.slots.len() {
            self.grow();
        }
        (stamp - self.base, is_new)
    }

    /// The number of a key that has one.
    pub fn find(&self, key: u32) -> Option<u32> {
        self.slots[self.slot_of(key)].1.checked_sub(self.base)
    }

    /// The slot that holds the key, or the free one where it would go.
    #[inline(always)]
    fn slot_of(&self, key: u32) -> usize {
        let mask = self.slots.len() - 1;
        let mut slot = key as usize & mask;
        // The minimum is 0 if the slot has this key or is free, which tests both in one branch. Keys come in runs,
        // which linear probing would have to crawl through, so the step is a second hash. It is odd, and so reaches
        // every slot.
        while (self.slots[slot].0 ^ key).min(self.slots[slot].1.saturating_sub(self.base - 1)) != 0 {
            slot = slot.wrapping_add((key.wrapping_mul(0x9e37_79b9) >> 12) as usize | 1) & mask;
        }
        slot
    }

    #[cold]
    fn grow(&mut self) {
        self.slots = vec![(0, 0); self.slots.len() * 2];
        for key in std::mem::take(&mut self.keys) {
            self.intern(key);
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
