//! Recognises common formats that are not read, so that the error can say how to convert them.

use std::path::Path;

use super::output::extension_of;
use crate::Result;
use crate::error::bad_input;

/// A line of Python that converts a Parquet file to CSV. GeoParquet shows only in the metadata at the file's end, so
/// one line serves both: it writes any binary geometry as hexadecimal, which is read as a position.
fn parquet_remedy(path: Option<&Path>) -> String {
    // A name that the shell or Python would interpret is left for the user to fill in.
    let name = path.and_then(Path::to_str).filter(|name| !name.contains(['\'', '"', '\\', '$', '`', '!']));
    format!(
        "with pandas and pyarrow, this makes a table of it, also of GeoParquet: python -c \"import pandas; \
         pandas.read_parquet('{}').map(lambda v: v.hex() if isinstance(v, bytes) else v).to_csv('table.csv')\"",
        name.unwrap_or("FILE")
    )
}

/// Fails if the first bytes, or the name, are those of such a format.
pub(super) fn refuse_unsupported(head: &[u8], path: Option<&Path>) -> Result<()> {
    if path.is_some_and(|path| extension_of(path) == "dbf" && path.with_extension("shp").is_file()) {
        bad_input!("these are the attributes of a shapefile; name the .shp beside them");
    }
    const UNPACK: &str = "unpack it first";
    const RASTER: &str = "convert it to GeoTIFF or .npy";
    // The offset of a signature, the signature, the name of the format, and the remedy.
    let known: [(usize, &[u8], &str, &str); _] = [
        (0, b"VLOD", "a .vlod file", "`vorolod render` and `vorolod export` read it"),
        (0, b"\xfd7zXZ", "compressed with xz", UNPACK),
        (4, b"1AY&SY", "compressed with bzip2", UNPACK),
        (0, b"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
        (0, b"\x1f\x8b", "gzipped twice", UNPACK),
        (257, b"ustar", "a tar archive", UNPACK),
        (4, b"jP  \r\n", "JPEG 2000", RASTER),
        (4, b"ftyp", "HEIF, AVIF or a video", "convert it to PNG"),
        (0, b"PAR1\x15", "Parquet", &parquet_remedy(path)),
        (0, b"%PDF-", "a PDF", "convert it to PNG"),
    ];
    match known.iter().find(|(at, magic, ..)| head.get(*at..).is_some_and(|rest| rest.starts_with(magic))) {
        Some((.., name, remedy)) => bad_input!("this is {name}, which is not read as an input; {remedy}"),
        None => Ok(()),
    }
}
