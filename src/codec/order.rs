//! The order of a level's new sites. It costs about log2(n) bits a site, so it is optional.

use super::stream::Stream;

/// The order of a level that stores none: for each site, its index in the order of the cells. The
/// indices are bit-reversed, so that the first sites are an even selection of all.
pub(super) fn derived(count: usize) -> Vec<u32> {
    let bits = count.next_power_of_two().trailing_zeros().max(1);
    (0..1_u32 << bits)
        .map(|index| index.reverse_bits() >> (32 - bits))
        .filter(|&index| (index as usize) < count)
        .collect()
}

/// Codes a permutation of `count` indices, given in `order` when writing, as the swaps of a
/// Fisher-Yates shuffle.
pub(super) fn code(stream: &mut impl Stream, order: &[u32], count: usize) -> Vec<u32> {
    let mut shuffled: Vec<u32> = (0..count as u32).collect();
    let mut place_of = shuffled.clone();
    for site in 0..count {
        let wanted = order.get(site).map_or(site, |&index| place_of[index as usize] as usize);
        let other = site + uniform(stream, count - site, wanted - site);
        place_of[shuffled[site] as usize] = other as u32;
        shuffled.swap(site, other);
    }
    shuffled
}

/// Codes one of `choices` equally likely numbers, by halving.
fn uniform(stream: &mut impl Stream, choices: usize, number: usize) -> usize {
    let (mut low, mut size) = (0, choices);
    while size > 1 {
        let lower = size / 2;
        // The probability is (lower << 16) / size: a half, less this for an odd size. Large sizes take no division.
        let shortfall = if size > 1 << 15 { 1 } else { (1_u32 << 15).div_ceil(size as u32) };
        let is_lower = stream.bit((1 << 15) - size as u32 % 2 * shortfall, number < low + lower);
        (low, size) = std::hint::select_unpredictable(is_lower, (low, lower), (low + lower, size - lower));
    }
    low
}
