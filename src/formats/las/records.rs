//! The variable-length records of a LAS file: its reference system, and the dimensions in its extra bytes.

use std::io::{Read, Seek, SeekFrom};

use las::{Header, PointData, Vlr};

use crate::Result;
use crate::error::bad_input;
use crate::field::{Crs, NumberType, Numbers};
use crate::formats::tiff;

/// The numbers of the records that are read.
const WKT: u16 = 2112;
const GEO_KEYS: u16 = 34735;
const GEO_DOUBLES: u16 = 34736;
const GEO_TEXT: u16 = 34737;
const EXTRA_BYTES: u16 = 4;

/// The bytes before the data of an extended record.
const EXTENDED_HEADER: u64 = 60;

/// No text of a system and no list of dimensions comes near this.
const MAX_RECORD: u64 = 1 << 20;

/// The records that are of use here.
pub(super) struct Records(Vec<Vlr>);

impl Records {
    /// The las crate reads only the first of the extended records, which follow the points. In a cloud-optimised
    /// file that is the index, and the reference system comes after it.
    pub fn read(file: &mut (impl Read + Seek), header: &Header) -> Result<Self> {
        let is_wanted = |record: &Vlr| record.is_crs() || is_extra_bytes(record);
        let mut records: Vec<Vlr> = header.vlrs().iter().filter(|record| is_wanted(record)).cloned().collect();
        let length = file.seek(SeekFrom::End(0))?;
        file.rewind()?;
        let extended = las::raw::Header::read_from(&mut *file).map_err(super::unreadable)?.evlr;
        let (mut at, count) = extended.map_or((0, 0), |it| (it.start_of_first_evlr, it.number_of_evlrs));
        for _ in 0..count {
            let mut start = [0; 28];
            let is_read = file.seek(SeekFrom::Start(at)).and_then(|_| file.read_exact(&mut start)).is_ok();
            let size = u64::from_le_bytes(std::array::from_fn(|byte| start[20 + byte]));
            let Some(end) = (at + EXTENDED_HEADER).checked_add(size).filter(|&end| is_read && end <= length) else {
                bad_input!("the lidar file is damaged or cut short in the records after its points; get a new copy");
            };
            let record_id = u16::from_le_bytes([start[18], start[19]]);
            let mut record = Vlr { user_id: text(&start[2..18]), record_id, ..Vlr::default() };
            if is_wanted(&record) && size <= MAX_RECORD {
                file.seek(SeekFrom::Start(at + EXTENDED_HEADER))?;
                file.by_ref().take(size).read_to_end(&mut record.data)?;
                records.push(record);
            }
            at = end;
        }
        file.rewind()?;
        Ok(Self(records))
    }

    /// From the text if there is one, else from GeoTIFF's keys.
    pub fn crs(&self, warnings: &mut Vec<String>) -> Option<Crs> {
        let record = |id: u16| self.0.iter().find(|it| it.record_id == id && it.is_crs()).map(|it| &it.data[..]);
        let from_keys = || {
            let shorts: Vec<u16> = record(GEO_KEYS)?.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect();
            let doubles: Vec<f64> =
                record(GEO_DOUBLES).unwrap_or_default().as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
            tiff::parse_keys(&shorts, &doubles, record(GEO_TEXT).unwrap_or_default()).0
        };
        let wkt = text(record(WKT).unwrap_or_default());
        let crs = Crs::from_wkt(&wkt).or_else(from_keys);
        // Writers that have no system leave the record empty, or put a pair of quotes in it.
        if crs.is_none() && wkt.contains(char::is_alphanumeric) {
            warnings.push("its reference system is not valid well-known text (WKT), and is ignored".into());
        }
        crs
    }

    /// Those that fit the extra bytes of a point, up to the first whose type is not known.
    pub fn extra_dimensions(&self, header: &Header) -> Vec<ExtraDimension> {
        let end = usize::from(header.point_format().len());
        let (mut dimensions, mut at) = (Vec::new(), end - usize::from(header.point_format().extra_bytes));
        let record = self.0.iter().find(|record| is_extra_bytes(record)).map_or(&[][..], |record| &record.data);
        for descriptor in record.as_chunks::<192>().0 {
            // Type 0 is bytes without a meaning. Types 11 to 30 are pairs and triples of the types 1 to 10.
            let (code, parts) = match usize::from(descriptor[2]) {
                0 => {
                    at += usize::from(descriptor[3]);
                    continue;
                }
                code @ 1..=30 => ((code - 1) % 10, code.div_ceil(10)),
                _ => break,
            };
            for part in 0..parts {
                let mut dimension = ExtraDimension::new(descriptor, TYPES[code], part, at);
                dimension.name.extend((parts > 1).then(|| format!("[{part}]")));
                at += TYPES[code].bytes();
                dimensions.extend((at <= end).then_some(dimension));
            }
        }
        dimensions
    }
}

fn is_extra_bytes(record: &Vlr) -> bool {
    record.user_id.eq_ignore_ascii_case("LASF_Spec") && record.record_id == EXTRA_BYTES
}

/// Up to the first NUL.
fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).trim().to_owned()
}

/// By their codes, from 1.
const TYPES: [NumberType; 10] = {
    use NumberType::{Float32, Float64, Int8, Int16, Int32, Int64, Uint8, Uint16, Uint32, Uint64};
    [Uint8, Int8, Uint16, Int16, Uint32, Int32, Uint64, Int64, Float32, Float64]
};

pub(super) struct ExtraDimension {
    pub name: String,
    number_type: NumberType,
    /// Its first byte in a point.
    at: usize,
    /// A stored number.
    marker: Option<f64>,
    scale: f64,
    offset: f64,
}

impl ExtraDimension {
    /// A descriptor has a flag and three places of 8 bytes for each of the marker, the scale and the offset.
    fn new(descriptor: &[u8; 192], number_type: NumberType, part: usize, at: usize) -> Self {
        let given = |flag: u8, start: usize| {
            (descriptor[3] >> flag & 1 == 1).then(|| std::array::from_fn(|byte| descriptor[start + 8 * part + byte]))
        };
        let widened = |bytes: [u8; 8]| match number_type {
            _ if number_type.is_float() => number_type.round(f64::from_le_bytes(bytes)),
            _ if number_type.is_unsigned() => u64::from_le_bytes(bytes) as f64,
            _ => i64::from_le_bytes(bytes) as f64,
        };
        Self {
            name: text(&descriptor[4..36]),
            number_type,
            at,
            marker: given(0, 40).map(widened),
            scale: given(3, 112).map_or(1.0, f64::from_le_bytes),
            offset: given(4, 136).map_or(0.0, f64::from_le_bytes),
        }
    }

    /// NaN where a point holds the marker.
    pub fn column(&self, data: &PointData) -> Vec<f64> {
        let points = data.raw_bytes().chunks_exact(data.record_len());
        let mut stored = Numbers::zeros(self.number_type, points.len());
        let bytes: Vec<u8> = points.flat_map(|point| &point[self.at..][..self.number_type.bytes()]).copied().collect();
        stored.decode(0, 1, &bytes, self.number_type, false);
        let scaled = super::scaling(las::Transform { scale: self.scale, offset: self.offset });
        let value = |number: f64| if Some(number) == self.marker { f64::NAN } else { scaled(number) };
        (0..stored.len()).map(|index| value(stored.get(index))).collect()
    }
}
