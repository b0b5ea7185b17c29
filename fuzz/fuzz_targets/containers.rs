//! Wraps the fuzzer's bytes in what it would seldom find by itself: the checksums of a zip archive and of LERC, the
//! lengths in the headers of a shapefile, and the name and the size of an SRTM tile.

use std::io::{Cursor, Write};

fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, bytes) in files {
        archive.start_file(*name, stored).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The bytes are the records of the `.shp`, the `.dbf`, the entries of the `.shx`, the `.cpg` and the `.prj`, as far as
/// there are any, with `||` between them.
pub fn shapefile(mut bytes: &[u8]) -> Vec<u8> {
    let mut files = Vec::new();
    for name in ["a.shp", "a.dbf", "a.shx", "a.cpg", "a.prj"] {
        let end = bytes.windows(2).position(|pair| pair == b"||").unwrap_or(bytes.len());
        let mut header = vec![0; if name.starts_with("a.sh") { 100 } else { 0 }];
        if !header.is_empty() {
            header[..4].copy_from_slice(&9994_u32.to_be_bytes());
            header[24..28].copy_from_slice(&(50 + end as u32 / 2).to_be_bytes());
        }
        files.push((name, [&header, &bytes[..end]].concat()));
        let Some(rest) = bytes.get(end + 2..) else { break };
        bytes = rest;
    }
    zipped(&files.iter().map(|(name, bytes)| (*name, &bytes[..])).collect::<Vec<_>>())
}

/// The bytes start with the tile's name, and are repeated to fill it.
pub fn srtm_tile(bytes: &[u8]) -> Vec<u8> {
    const LENGTH: usize = 2 * 1201 * 1201;
    let name = format!("{}.hgt", String::from_utf8_lossy(&bytes[..bytes.len().min(7)]));
    zipped(&[(&name, &bytes.repeat(LENGTH.div_ceil(bytes.len()))[..LENGTH])])
}

/// Mends the checksum of each LERC blob of version 4 or later in a file.
pub fn with_lerc_checksums(bytes: &[u8]) -> Vec<u8> {
    let mut file = bytes.to_vec();
    for start in (0..bytes.len()).filter(|&start| bytes[start..].starts_with(b"Lerc2 ")) {
        let length = bytes.get(start + 34..).and_then(<[u8]>::first_chunk).map_or(0, |&it| u32::from_le_bytes(it));
        if let Some(summed) = bytes[start..].get(14..length as usize) {
            file[start + 10..start + 14].copy_from_slice(&lerc::checksum::fletcher32(summed).to_le_bytes());
        }
    }
    file
}
