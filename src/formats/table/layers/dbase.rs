//! The attributes of a shapefile: a dBASE table, with a record of fixed length for each shape.

use std::borrow::Cow;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::shapefile::damaged;
use crate::Result;
use crate::error::bad_input;
use crate::formats::input::Seekable;
use crate::formats::table::cell::{Cell, EXACT_INTEGERS};
use crate::formats::text::{encoding_named, excerpt};
use crate::formats::{ReadOptions, Remarks};

/// The length of the header's fixed part, and of the description of a field.
const BLOCK: usize = 32;
const END_OF_FIELDS: u8 = 0x0d;
const DELETED: u8 = b'*';

/// The code pages of the language driver byte, as far as they can be decoded.
#[rustfmt::skip]
const LANGUAGE_DRIVERS: [(u8, &str); 19] = [
    (0x03, "1252"), (0x13, "932"), (0x26, "866"), (0x4d, "936"), (0x4e, "949"), (0x4f, "950"), (0x50, "874"),
    (0x65, "866"), (0x78, "950"), (0x79, "949"), (0x7a, "936"), (0x7b, "932"), (0x7c, "874"), (0x7d, "1255"),
    (0x7e, "1256"), (0xc8, "1250"), (0xc9, "1251"), (0xca, "1254"), (0xcb, "1253"),
];

struct Field {
    name: String,
    /// A letter, such as `N` for a number.
    kind: u8,
    bytes: Range<usize>,
}

pub(super) struct DbaseTable {
    file: Box<dyn Seekable>,
    pub records: usize,
    fields: Vec<Field>,
    encoding: Option<&'static Encoding>,
    /// The place of the first record.
    start: u64,
    done: usize,
    record: Vec<u8>,
}

impl DbaseTable {
    /// `code_page` is the text of the `.cpg`.
    pub fn new(
        mut file: Box<dyn Seekable>,
        code_page: Option<&str>,
        options: &ReadOptions,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let (found, mut header) = (file.seek(SeekFrom::End(0))?, [0; BLOCK]);
        let no_header = || damaged("the .dbf has an incomplete header");
        file.rewind()?;
        file.read_exact(&mut header).map_err(|_| no_header())?;
        let records = u32::from_le_bytes([header[4], header[5], header[6], header[7]]) as usize;
        let [start, length] = [8, 10].map(|at| usize::from(u16::from_le_bytes([header[at], header[at + 1]])));
        let mut blocks = vec![0; start.checked_sub(BLOCK).filter(|_| length > 0).ok_or_else(no_header)?];
        file.read_exact(&mut blocks).map_err(|_| no_header())?;
        let needed = start as u64 + records as u64 * length as u64;
        if found < needed {
            bad_input!("the shapefile is cut short: the .dbf has {found} of {needed} bytes; get the rest of it");
        }
        let driver = LANGUAGE_DRIVERS.iter().find(|it| it.0 == header[29]).map(|it| it.1);
        let encoding = match (&options.encoding, code_page.or(driver)) {
            (Some(label), _) => Some(encoding_named(label)?),
            (None, Some(name)) => encoding_of(name).or_else(|| {
                let name = excerpt(name.trim().as_bytes());
                remarks.warnings.push(format!("the encoding '{name}' of its .cpg is not known; --encoding names one"));
                None
            }),
            (None, None) => None,
        };
        let (mut fields, mut end) = (Vec::new(), 1);
        for block in blocks.as_chunks::<BLOCK>().0.iter().take_while(|block| block[0] != END_OF_FIELDS) {
            let name = block[..11].split(|&byte| byte == 0).next().unwrap_or_default();
            let name = String::from_utf8_lossy(&decoded(name, encoding)).into_owned();
            let bytes = end..end + usize::from(block[16]);
            end = bytes.end;
            fields.push(Field { name, kind: block[11], bytes });
        }
        // Some writers pad a record by a byte or two. More would be a field that is not where it is said to be.
        if !(end..end + 3).contains(&length) {
            return Err(damaged("the fields of the .dbf do not make up its records"));
        }
        Ok(Self { file, records, fields, encoding, start: start as u64, done: 0, record: vec![0; length] })
    }

    pub fn names(&self) -> Vec<String> {
        self.fields.iter().map(|field| field.name.clone()).collect()
    }

    pub fn rewind(&mut self) -> Result<()> {
        self.done = 0;
        Ok(self.file.seek(SeekFrom::Start(self.start)).map(drop)?)
    }

    /// The cells of the next record, or `None` if it is marked as deleted.
    pub fn next(&mut self) -> Result<Option<Vec<Cell<'_>>>> {
        if self.done == self.records {
            return Err(damaged(&format!("it has more shapes than the {} records of its .dbf", self.records)));
        }
        self.done += 1;
        self.file.read_exact(&mut self.record)?;
        let cell = |field: &Field| cell_of(field.kind, &self.record[field.bytes.clone()], self.encoding);
        Ok((self.record[0] != DELETED).then(|| self.fields.iter().map(cell).collect()))
    }
}

/// By a name such as `UTF-8`, `ANSI 1251`, `936` or `88591`.
fn encoding_of(name: &str) -> Option<&'static Encoding> {
    let name = name.trim_start_matches('\u{feff}').split_whitespace().last()?;
    let label = match name.strip_prefix("8859") {
        Some(part) => format!("iso-8859-{}", part.trim_start_matches(['-', '_'])),
        None if name == "65001" => return Some(UTF_8),
        None if name == "874" => "windows-874".to_owned(),
        None if name.bytes().all(|byte| byte.is_ascii_digit()) => format!("cp{name}"),
        None => name.to_owned(),
    };
    encoding_named(&label).ok()
}

/// As UTF-8. Without a known encoding, what is not that already is taken as Western.
fn decoded<'a>(bytes: &'a [u8], encoding: Option<&'static Encoding>) -> Cow<'a, [u8]> {
    if bytes.is_ascii() || (encoding.is_none() && str::from_utf8(bytes).is_ok()) {
        return bytes.into();
    }
    encoding.unwrap_or(WINDOWS_1252).decode_without_bom_handling(bytes).0.into_owned().into_bytes().into()
}

fn cell_of<'a>(kind: u8, bytes: &'a [u8], encoding: Option<&'static Encoding>) -> Cell<'a> {
    let text = bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())].trim_ascii();
    match (kind, text) {
        (b'I', _) if let Ok(bytes) = bytes.try_into() => Cell::Number(i32::from_le_bytes(bytes).into()),
        (b'N' | b'F', [b'*', ..]) | (b'D', b"00000000" | b"0") => Cell::EMPTY,
        (b'N' | b'F', _) => match fast_float2::parse::<f64, _>(text) {
            // A long identifier keeps its digits.
            Ok(number) if number.abs() < EXACT_INTEGERS || text.contains(&b'.') => Cell::Number(number),
            _ => Cell::Text(text.into()),
        },
        (b'D', &[a, b, c, d, e, f, g, h]) if text.iter().all(u8::is_ascii_digit) => {
            Cell::Text(vec![a, b, c, d, b'-', e, f, b'-', g, h].into())
        }
        (b'L', [b'T' | b't' | b'Y' | b'y']) => Cell::of_truth(true),
        (b'L', [b'F' | b'f' | b'N' | b'n']) => Cell::of_truth(false),
        (b'C' | b'D', _) => Cell::Text(decoded(text, encoding)),
        // Memos and binary objects lie in other files.
        _ => Cell::EMPTY,
    }
}
