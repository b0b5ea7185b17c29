//! Any bytes give levels that can be rendered, or an error. `.vlod` files are good seeds.

#![no_main]

use vorolod::{Decoder, Error, Lattice, RenderOptions};

/// Mends the checks, or next to no input would get past them. Chunks that need a CRC-32 are longer than its inputs.
/// Tiles are left as they are: they are decoded by the code that decodes the lattices within a chunk.
fn mend(file: &mut [u8]) -> Option<()> {
    if *file.get(4)? == 1 {
        return mend_version_1(file);
    }
    let (mut start, mut number) = (5, 0);
    loop {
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
        // Number 1 is skipped if level 0 is in the header's chunk.
        number += 1 + u16::from(number == 0 && Decoder::new().feed(&file[..start]).is_ok_and(|levels| levels > 0));
    }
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
    let last = hierarchy.levels().len() - 1;
    let grid = hierarchy.lattice().and_then(|all| Lattice::new(&vec![5; all.dimensions()], all.first(), all.last()));
    if let Ok(lattice) = grid {
        // Rows are triangulated only now and may repeat a position, and a lattice may need too much memory.
        let rendered = hierarchy.render(last, &lattice, &RenderOptions::default());
        assert!(matches!(rendered, Ok(_) | Err(Error::Input(_))), "{rendered:?}");
    }
});
