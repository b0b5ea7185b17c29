//! Checksums that suit the length of what they guard: a CRC-16 for a short block, and a CRC-32 for a long one.
//!
//! Each starts from the block's number, so it also notices blocks that are lost or swapped.

/// Blocks below this length have a CRC-16, which finds any three flipped bits in up to 4093 bytes.
pub(super) const SHORT: usize = 3680;

/// The bytes of the checksum of a block of this length.
pub(super) fn length(block: usize) -> usize {
    if block < SHORT { 2 } else { 4 }
}

/// Appends the block and its checksum.
pub(super) fn append(file: &mut Vec<u8>, number: usize, block: &[u8]) {
    file.extend(block);
    file.extend(&of(number, block).to_le_bytes()[..length(block.len())]);
}

/// Whether `stored`, which has [`length`] bytes, is the block's checksum.
pub(super) fn matches(number: usize, block: &[u8], stored: &[u8]) -> bool {
    *stored == of(number, block).to_le_bytes()[..length(block.len())]
}

fn of(number: usize, block: &[u8]) -> u32 {
    if block.len() < SHORT { crc16(number as u16, block).into() } else { crc32(number, block) }
}

/// The CRC-32 of zlib, started from the block's number.
pub(super) fn crc32(number: usize, block: &[u8]) -> u32 {
    cfg_select! {
        target_arch = "wasm32" => { small_crc32(number, block) }
        _ => {
            let mut hasher = crc32fast::Hasher::new_with_initial(number as u32);
            hasher.update(block);
            hasher.finalize()
        }
    }
}

/// The same, with one table that is made at its first use. The crate's sixteen would be 16 kB of a page's download.
#[cfg(any(target_arch = "wasm32", test))]
fn small_crc32(number: usize, block: &[u8]) -> u32 {
    static TABLE: std::sync::LazyLock<[u32; 256]> = std::sync::LazyLock::new(|| {
        std::array::from_fn(|byte| (0..8).fold(byte as u32, |crc, _| crc >> 1 ^ ((crc & 1) * 0xedb8_8320)))
    });
    let table = &*TABLE;
    !block.iter().fold(!(number as u32), |crc, &byte| crc >> 8 ^ table[usize::from(byte ^ crc as u8)])
}

/// The CRC-16 of X.25. Its polynomial x¹⁶ + x¹² + x⁵ + 1 is sparse enough to take a byte at a time without a table.
fn crc16(start: u16, block: &[u8]) -> u16 {
    !block.iter().fold(!start, |crc, &byte| {
        let byte = byte ^ crc as u8;
        let quotient = u16::from(byte ^ byte << 4);
        crc >> 8 ^ quotient << 8 ^ quotient << 3 ^ quotient >> 4
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_crc_16_gives_its_published_check_value() {
        assert_eq!(super::crc16(0, b"123456789"), 0x906e);
    }

    #[test]
    fn the_small_crc_32_is_the_crate_s() {
        let block: Vec<u8> = (0..=255).chain(*b"123456789").collect();
        assert!(
            [0, 1, 70_000].iter().all(|&number| super::small_crc32(number, &block) == super::crc32(number, &block))
        );
    }
}
