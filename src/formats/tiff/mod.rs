//! TIFF, BigTIFF and GeoTIFF. The tiff crate refuses palettes, sparse tiles and odd bit depths, and
//! misplaces extra bands, so the container is read here and only the codecs are other crates'.
//!
//! | module | job |
//! | --- | --- |
//! | `directory` | the container: a chain of directories, one for each image, which hold tags |
//! | `chunk` | how an image is stored in *chunks*, that is strips or tiles; predictors and bit depths |
//! | `unpack`, `lerc` | the decompression of one chunk |
//! | `rows` | rows of the image from its chunks, on all cores, for a whole raster and for a stream alike |
//! | `geo`, `metadata`, `mask` | the tags of GeoTIFF, those of GDAL, and GDAL's masks |
//! | `read`, `write` | the entries, which use the above |
//!
//! Every offset and length in a file passes [`directory::TiffFile::check_within`] before it is used. Where writers
//! disagree with the specification, the reader does what GDAL does.

mod chunk;
mod directory;
mod geo;
mod lerc;
mod mask;
mod metadata;
mod read;
mod rows;
mod unpack;
mod write;

pub(super) use geo::parse_keys;
pub(super) use mask::apply_mask_file;
pub(super) use read::read;
pub(super) use write::write;

pub(super) fn is_tiff(head: &[u8]) -> bool {
    matches!(head, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
}

mod tag {
    pub const SUBFILE_TYPE: u16 = 254;
    pub const WIDTH: u16 = 256;
    pub const HEIGHT: u16 = 257;
    pub const BITS: u16 = 258;
    pub const COMPRESSION: u16 = 259;
    pub const PHOTOMETRIC: u16 = 262;
    pub const FILL_ORDER: u16 = 266;
    pub const STRIP_OFFSETS: u16 = 273;
    pub const ORIENTATION: u16 = 274;
    pub const SAMPLES: u16 = 277;
    pub const ROWS_PER_STRIP: u16 = 278;
    pub const STRIP_LENGTHS: u16 = 279;
    pub const PLANAR: u16 = 284;
    pub const PREDICTOR: u16 = 317;
    pub const PALETTE: u16 = 320;
    pub const TILE_WIDTH: u16 = 322;
    pub const TILE_HEIGHT: u16 = 323;
    pub const TILE_OFFSETS: u16 = 324;
    pub const TILE_LENGTHS: u16 = 325;
    pub const EXTRA_SAMPLES: u16 = 338;
    pub const SAMPLE_FORMAT: u16 = 339;
    pub const JPEG_TABLES: u16 = 347;
    pub const DEPTH: u16 = 32997;
    pub const PIXEL_SCALE: u16 = 33550;
    pub const TIE_POINTS: u16 = 33922;
    pub const TRANSFORMATION: u16 = 34264;
    pub const ICC_PROFILE: u16 = 34675;
    pub const GEO_KEYS: u16 = 34735;
    pub const GEO_DOUBLES: u16 = 34736;
    pub const GEO_TEXT: u16 = 34737;
    pub const GDAL_METADATA: u16 = 42112;
    pub const GDAL_NODATA: u16 = 42113;
    pub const LERC_PARAMETERS: u16 = 50674;
}

/// The values of the tag `PHOTOMETRIC`: what the samples mean.
mod photometric {
    pub const WHITE_IS_ZERO: usize = 0;
    pub const GREY: usize = 1;
    pub const RGB: usize = 2;
    pub const PALETTE: usize = 3;
    pub const CMYK: usize = 5;
    pub const YCBCR: usize = 6;
}

/// The value of a tag that is written.
enum TagValue {
    Bytes(Vec<u8>),
    Text(String),
    Shorts(Vec<u16>),
    /// 32 bits in a classic file, 64 in a big one.
    Offsets(Vec<u64>),
    Long(u32),
    Doubles(Vec<f64>),
}
