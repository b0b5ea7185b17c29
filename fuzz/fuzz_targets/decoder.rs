//! Any bytes give levels that can be rendered, or an error. `.vlod` files are good seeds.

#![no_main]

use vorolod::{Decoder, Lattice, RenderOptions};

/// Mends the checksums, or next to no input would get past them.
fn mend(file: &mut [u8]) -> Option<()> {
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
