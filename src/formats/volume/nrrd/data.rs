//! The numbers of a NRRD, in any encoding: after its header, in one file beside it, or in a file for each slice.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::header::NrrdHeader;
use crate::Result;
use crate::error::bad_input;
use crate::field::{NumberType, Numbers};
use crate::formats::bytes::{Bytes, Owned};
use crate::formats::input::open;
use crate::formats::packed::{NumberReader, Packed};
use crate::formats::raster::{Raster, RowSource};
use crate::formats::{Limits, ReadOptions};

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Raw,
    Gzip,
    Hex,
    Text,
}

type Paths = Box<dyn Iterator<Item = Result<PathBuf>> + Send>;

#[derive(Clone)]
pub(super) struct NrrdData {
    header: Arc<NrrdHeader>,
    packed: Packed,
    encoding: Encoding,
    /// The bytes before the numbers, or `None` if those are the last of their file.
    skipped: Option<u64>,
    options: ReadOptions,
}

impl NrrdData {
    /// Takes the order of bytes from the header, and checks its claim against the limits.
    pub fn new(header: Arc<NrrdHeader>, mut packed: Packed, options: &ReadOptions) -> Result<Self> {
        let encoding = match header.keyword("encoding").as_str() {
            "raw" => Encoding::Raw,
            "gzip" | "gz" => Encoding::Gzip,
            "hex" => Encoding::Hex,
            "ascii" | "text" | "txt" => Encoding::Text,
            name @ ("bzip2" | "bz2") => bad_input!("the NRRD is encoded as {name}; save it as raw or gzip"),
            _ => return Err(header.wrong("encoding")),
        };
        let is_binary = matches!(encoding, Encoding::Raw | Encoding::Gzip);
        let options = if is_binary { options.clone() } else { options.whole() };
        if packed.is_streamed(&options) {
            options.limits.check_stream(&packed.shape, packed.channels)?;
        } else {
            packed.check_room(&options)?;
        }
        let skipped = match header.list::<i64>("byte skip", Some(1))?.pop().unwrap_or(0) {
            skipped @ 0.. => Some(skipped as u64),
            -1 if is_binary => None,
            _ => return Err(header.wrong("byte skip")),
        };
        packed.is_big_endian = match header.keyword("endian").as_str() {
            order @ ("big" | "little") => order == "big",
            _ if packed.number_type.bytes() == 1 || encoding == Encoding::Text => false,
            _ => return Err(header.wrong("endian")),
        };
        Ok(Self { header, packed, encoding, skipped, options })
    }

    /// `attached` is the rest of the header's file, which is at `path`.
    pub fn read(&self, attached: Bytes, path: Option<&Path>) -> Result<Raster> {
        let Some((files, mut paths)) = self.files(path) else { return self.read_part(attached) };
        let count = self.packed.count();
        if files == 0 || !count.is_multiple_of(files) {
            bad_input!("the NRRD's {count} numbers cannot lie in {files} files of one size; correct the header");
        }
        let each = count / files;
        // Each file is read as a plain run of numbers. The limit of samples was checked for the whole, and counts no
        // channels.
        let part = Self {
            packed: Packed::new(&[each], 1, self.packed.number_type, self.packed.is_big_endian),
            options: ReadOptions {
                limits: Limits { samples: usize::MAX, ..self.options.limits },
                ..self.options.whole()
            },
            ..self.clone()
        };
        if self.packed.is_streamed(&self.options) && self.packed.is_interleaved() {
            // So that a file that is missing or short is found now.
            let mut all = self.files(path).into_iter().flat_map(|(_, paths)| paths);
            all.try_for_each(|path| part.open_part(&path?).map(drop))?;
            return Ok(self.packed.streamed(Parts { part, channels: self.packed.channels, paths, open: None }));
        }
        if files == 1
            && let Some(path) = paths.next()
        {
            return with_file(&path?, |bytes| self.read_part(bytes));
        }
        self.packed.check_room(&self.options)?;
        let mut numbers = Numbers::zeros(self.packed.number_type, count);
        for (start, path) in (0..count).step_by(each).zip(paths) {
            let own = with_file(&path?, |bytes| part.read_part(bytes))?.numbers;
            (0..each).for_each(|index| numbers.set(start + index, own.get(index)));
        }
        self.packed.whole(numbers, &self.options)
    }

    /// The count and the paths of the files beside the header, unless the data is attached.
    fn files(&self, header_path: Option<&Path>) -> Option<(usize, Paths)> {
        let (text, header_path) = (self.header.text("data file")?, header_path.map(Path::to_owned));
        let locate = move |name: String| {
            // A header from elsewhere must not be able to draw any file into a hierarchy.
            let is_below =
                Path::new(&name).components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
            match header_path.as_ref().filter(|_| is_below) {
                Some(path) => Ok(path.with_file_name(name)),
                None => bad_input!("the NRRD's data is in {name:?}; it must be in the header's folder or below it"),
            }
        };
        if let Some((files, names)) = numbered_names(text) {
            return Some((files, Box::new(names.map(locate))));
        }
        let names = if self.header.lists_files() { self.header.files.clone() } else { vec![text.to_owned()] };
        Some((names.len(), Box::new(names.into_iter().map(locate))))
    }

    /// The raster in one file.
    fn read_part(&self, bytes: Bytes) -> Result<Raster> {
        let (Self { packed, options, .. }, data) = (self, self.unpacked(bytes)?);
        match self.encoding {
            Encoding::Text => packed.whole(read_text(data, packed.count(), packed.number_type)?, options),
            Encoding::Hex => packed.read(Bytes::owned(Cursor::new(from_hex(data, packed.length())?)), options),
            Encoding::Raw | Encoding::Gzip => packed.read(data, options),
        }
    }

    /// One file of binary numbers, to be streamed.
    fn open_part(&self, path: &Path) -> Result<NumberReader<Owned>> {
        with_file(path, |bytes| {
            let data = self.unpacked(bytes)?;
            self.packed.check_length(&data)?;
            let Ok(stream) = data.into_owned() else { unreachable!("the bytes of a file borrow nothing") };
            Ok(NumberReader::new(&self.packed, stream))
        })
    }

    /// A file from its first number on. Its lines are skipped before it is unpacked, and its bytes after.
    fn unpacked<'a>(&self, mut data: Bytes<'a>) -> Result<Bytes<'a>> {
        for _ in 0..self.header.list::<u16>("line skip", Some(1))?.pop().unwrap_or(0) {
            data.skip_until(b'\n')?;
        }
        if self.encoding == Encoding::Gzip {
            data = data.gunzipped();
        }
        let length = self.packed.length();
        match self.skipped.or(data.is_file().then(|| data.most().saturating_sub(length as u64))) {
            Some(skipped) => data.skip(skipped)?,
            None => {
                let limits = &self.options.limits;
                limits.check_memory("finding the start of the data", 2.0 * length as f64, "give its byte skip")?;
                data = Bytes::owned(last_bytes(data, length)?);
            }
        }
        Ok(data)
    }
}

fn with_file<T>(path: &Path, read: impl FnOnce(Bytes) -> Result<T>) -> Result<T> {
    open(path).and_then(|file| read(Bytes::of_file(file)?)).map_err(|error| error.in_file(path))
}

/// Streams the files beside a header, one after the other.
struct Parts {
    /// What each of them holds.
    part: NrrdData,
    channels: usize,
    paths: Paths,
    /// The one that is read in part.
    open: Option<(PathBuf, NumberReader<Owned>)>,
}

impl RowSource for Parts {
    fn read(&mut self, cells: usize) -> Result<Numbers> {
        let (count, mut filled) = (cells * self.channels, 0);
        let mut numbers = Numbers::zeros(self.part.packed.number_type, count);
        while filled < count {
            let (path, mut reader) = match self.open.take() {
                Some(open) => open,
                None => {
                    let Some(path) = self.paths.next().transpose()? else { unreachable!("the files hold all cells") };
                    self.part.open_part(&path).map(|reader| (path, reader))?
                }
            };
            let end = count.min(filled + reader.left());
            reader.fill(&mut numbers, filled..end).map_err(|error| error.in_file(&path))?;
            (filled, self.open) = (end, (reader.left() > 0).then_some((path, reader)));
        }
        Ok(numbers)
    }
}

/// The count and the names for a text like `slice%03d.raw 1 90 1`: a pattern, its first and last number, and the step.
fn numbered_names(text: &str) -> Option<(usize, impl Iterator<Item = String> + use<>)> {
    let mut words = text.split_whitespace();
    let (before, rest) = words.next()?.split_once('%')?;
    let (digits, after) = rest.split_once('d')?;
    let width = usize::from(if digits.is_empty() { 0 } else { digits.parse::<u8>().ok()? });
    let mut number = || words.next()?.parse::<i32>().ok().map(i64::from);
    let (first, last, step) = (number()?, number()?, number()?);
    let count = usize::try_from((last - first).checked_div(step)? + 1).ok()?;
    let (before, after, has_zeros) = (before.to_owned(), after.to_owned(), digits.starts_with('0'));
    let name = move |index: usize| match first + step * index as i64 {
        number if has_zeros => format!("{before}{number:0width$}{after}"),
        number => format!("{before}{number:width$}{after}"),
    };
    Some((count, (0..count).map(name)))
}

/// The stream may be a pipe, whose length is not known ahead.
fn last_bytes(mut stream: impl BufRead, length: usize) -> Result<VecDeque<u8>> {
    let mut kept = VecDeque::new();
    while let piece @ [_, ..] = stream.fill_buf()? {
        let taken = piece.len();
        kept.extend(piece);
        kept.drain(..kept.len().saturating_sub(length));
        stream.consume(taken);
    }
    Ok(kept)
}

fn from_hex(stream: impl Read, length: usize) -> Result<Vec<u8>> {
    let letters = BufReader::new(stream).bytes().filter(|byte| !byte.as_ref().is_ok_and(u8::is_ascii_whitespace));
    let (mut bytes, mut high) = (Vec::new(), None);
    for letter in letters.take(2 * length) {
        let Some(digit) = char::from(letter?).to_digit(16) else {
            bad_input!("byte {} of the NRRD's data is not in hexadecimal; get a new copy of the file", bytes.len() + 1)
        };
        match high.take() {
            Some(high) => bytes.push((16 * high + digit) as u8),
            None => high = Some(digit),
        }
    }
    Ok(bytes)
}

fn read_text(stream: impl Read, count: usize, number_type: NumberType) -> Result<Numbers> {
    let (mut bytes, mut word) = (BufReader::new(stream).bytes(), String::new());
    let ([low, high], mut numbers) = (number_type.bounds(), Numbers::zeros(number_type, count));
    for index in 0..count {
        word.clear();
        while let Some(byte) = bytes.next().transpose()?.filter(|_| word.len() < 400) {
            match byte.is_ascii_whitespace() || byte == b',' {
                true if word.is_empty() => {}
                true => break,
                false => word.push(byte.into()),
            }
        }
        let fits = |number: &f64| number_type.is_float() || (number.fract() == 0.0 && (low..=high).contains(number));
        let Some(number) = word.parse().ok().filter(fits) else {
            bad_input!(
                "number {} of {count} is {word:?}, which is not a valid {number_type}; get a new copy of the file",
                index + 1
            );
        };
        numbers.set(index, number);
    }
    Ok(numbers)
}
