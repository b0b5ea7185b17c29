//! Seeded chance without state, so that no result depends on the order of the draws.

/// A well-mixed number that depends on the seed and the key alone (the SplitMix64 finaliser).
pub(crate) fn draw(seed: u64, key: u64) -> u64 {
    let mix = |mut x: u64| {
        x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        x ^ (x >> 31)
    };
    mix(mix(seed).wrapping_add(key.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15)))
}
