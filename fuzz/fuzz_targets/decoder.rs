//! Any bytes give levels that can be rendered, or an error. `.vlod` files are good seeds.

#![no_main]

use vorolod::{Decoder, Lattice, RenderOptions};

/// Mends the checks, or next to no input would get past them. Chunks that need a CRC-32 are longer than its inputs.
fn mend(file: &mut [u8]) -> Option<()> {
    if *file.get(4)? == 1 {
        return mend_version_1(file);
    }
    let mut start = 5;
    for number in (0..=u16::MAX).filter(|&number| number != 1) {
        let mut digit = || {
            let byte = file.get_mut(start)?;
            (*byte, start) = (*byte ^ u8::from(byte.count_ones().is_multiple_of(2)) << 7, start + 1);
            Some(usize::from(*byte & 127))
        };
        let first = digit()?;
        let length = if first < 96 { first } else { 96 + 128 * (first - 96) + digit()? };
        let shift = |crc: u16, _| crc >> 1 ^ if crc & 1 == 1 { 0x8408 } else { 0 };
        let payload = file.get(start..start + length)?;
        let crc = !payload.iter().fold(!number, |crc, &byte| (0..8).fold(crc ^ u16::from(byte), shift));
        start += length + 2;
        file.get_mut(start - 2..start)?.copy_from_slice(&crc.to_le_bytes());
    }
    None
}

fn mend_version_1(file: &mut [u8]) -> Option<()> {
    let mut start = 5;
    for number in 0.. {
        let digits = file.get(start + 1..)?.iter().take(4).position(|&byte| byte < 128)? + 1;
        let length = &file[start + 1..][..digits];
        let payload = start + 1 + digits;
        let end = payload + length.iter().rev().fold(0, |length, &byte| length << 7 | usize::from(byte & 127));
        file[start] = crc32fast::hash(length) as u8;
        let mut hasher = crc32fast::Hasher::new_with_initial(number);
        hasher.update(file.get(payload..end)?);
        file.get_mut(end..end + 4)?.copy_from_slice(&hasher.finalize().to_le_bytes());
        start = end + 4;
    }
    None
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut file, mut decoder) = (bytes.to_vec(), Decoder::new());
    mend(&mut file);
    let _ = file.chunks(97).try_for_each(|piece| decoder.feed(piece).map(drop));
    let Some(hierarchy) = decoder.hierarchy() else { return };
    let field = hierarchy.interpolator(hierarchy.levels().len() - 1).expect("a decoded level is usable");
    let (low, high) = field.sites().bounds();
    if let Ok(lattice) = Lattice::new(&vec![5; low.len()], &low, &high) {
        field.render(&lattice, &RenderOptions::default()).expect("a small grid can be rendered");
    }
});
