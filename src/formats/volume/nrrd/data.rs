//! The numbers of a NRRD, in any encoding: after its header, in one file beside it, or in a file for each slice.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::{Component, Path};

use super::header::Header;
use crate::Result;
use crate::error::bad_input;
use crate::field::{NumberType, Numbers};
use crate::formats::Limits;
use crate::formats::binary::read_numbers;
use crate::formats::input::{gunzipped, open};

pub(super) struct Data<'a> {
    pub header: &'a Header,
    pub number_type: NumberType,
    pub limits: &'a Limits,
}

impl Data<'_> {
    /// `attached` is the rest of the header's file, which is at `path`.
    pub fn read(&self, attached: impl BufRead, path: Option<&Path>, count: usize) -> Result<Numbers> {
        let Some(text) = self.header.text("data file") else { return self.read_part(attached, count) };
        let read_file = |name: &str, count: usize| {
            // A header from elsewhere must not be able to draw any file into a hierarchy.
            let is_below =
                Path::new(name).components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
            let Some(path) = path.filter(|_| is_below).map(|path| path.with_file_name(name)) else {
                bad_input!("the NRRD's data is in {name:?}; it must be in the header's folder or below it");
            };
            open(&path)
                .and_then(|file| self.read_part(BufReader::new(file), count))
                .map_err(|error| error.in_file(&path))
        };
        let (files, names): (usize, Box<dyn Iterator<Item = String>>) = match numbered_names(text) {
            Some((files, names)) => (files, Box::new(names)),
            None if self.header.lists_files() => (self.header.files.len(), Box::new(self.header.files.iter().cloned())),
            None => return read_file(text, count),
        };
        if files == 0 || !count.is_multiple_of(files) {
            bad_input!("the NRRD's {count} numbers cannot lie in {files} files of one size; mend the header");
        }
        let (mut numbers, each) = (Numbers::zeros(self.number_type, count), count / files);
        for (start, name) in (0..count).step_by(each).zip(names) {
            let part = read_file(&name, each)?;
            (0..each).for_each(|index| numbers.set(start + index, part.get(index)));
        }
        Ok(numbers)
    }

    /// The numbers of one file. Its lines are skipped before it is unpacked, and its bytes after.
    fn read_part(&self, mut stream: impl BufRead, count: usize) -> Result<Numbers> {
        let (header, length) = (self.header, count * self.number_type.bytes());
        for _ in 0..header.list::<u16>("line skip", Some(1))?.pop().unwrap_or(0) {
            stream.skip_until(b'\n')?;
        }
        let encoding = header.keyword("encoding");
        let mut data: Box<dyn Read> = match encoding.as_str() {
            "raw" | "hex" | "ascii" | "text" | "txt" => Box::new(stream),
            "gzip" | "gz" => Box::new(gunzipped(stream)),
            "bzip2" | "bz2" => bad_input!("the NRRD is encoded as {encoding}; save it as raw or gzip"),
            _ => return Err(header.wrong("encoding")),
        };
        match (header.list::<i64>("byte skip", Some(1))?.pop().unwrap_or(0), encoding.as_str()) {
            (skipped @ 0.., _) => drop(std::io::copy(&mut data.by_ref().take(skipped as u64), &mut std::io::sink())?),
            (-1, "raw" | "gzip" | "gz") => {
                self.limits.check_memory("finding the start of the data", 2.0 * length as f64, "give its byte skip")?;
                data = Box::new(last_bytes(data, length)?);
            }
            _ => return Err(header.wrong("byte skip")),
        }
        match encoding.as_str() {
            "ascii" | "text" | "txt" => return read_text(data, count, self.number_type),
            "hex" => data = Box::new(Cursor::new(from_hex(data, length)?)),
            _ => {}
        }
        let is_big = match header.keyword("endian").as_str() {
            order @ ("big" | "little") => order == "big",
            _ if self.number_type.bytes() == 1 => false,
            _ => return Err(header.wrong("endian")),
        };
        // The channels are not counted apart here, and the caller has checked the limit of samples.
        let limits = Limits { samples: usize::MAX, ..*self.limits };
        let numbers = read_numbers(&mut data, &[count], 1, self.number_type, is_big, &limits)?;
        // Reading on to the end lets gzip check its sum.
        Ok(data.read(&mut [0]).map(|_| numbers)?)
    }
}

/// The count and the names for a text like `slice%03d.raw 1 90 1`: a pattern, its first and last number, and the step.
fn numbered_names(text: &str) -> Option<(usize, impl Iterator<Item = String>)> {
    let mut words = text.split_whitespace();
    let (before, rest) = words.next()?.split_once('%')?;
    let (digits, after) = rest.split_once('d')?;
    let width = usize::from(if digits.is_empty() { 0 } else { digits.parse::<u8>().ok()? });
    let mut number = || words.next()?.parse::<i32>().ok().map(i64::from);
    let (first, last, step) = (number()?, number()?, number()?);
    let count = usize::try_from((last - first).checked_div(step)? + 1).ok()?;
    let name = move |index: usize| match first + step * index as i64 {
        number if digits.starts_with('0') => format!("{before}{number:0width$}{after}"),
        number => format!("{before}{number:width$}{after}"),
    };
    Some((count, (0..count).map(name)))
}

/// The stream may be a pipe, whose length is not known ahead.
fn last_bytes(stream: impl Read, length: usize) -> Result<VecDeque<u8>> {
    let (mut stream, mut kept) = (BufReader::with_capacity(1 << 16, stream), VecDeque::new());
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
                "number {} of {count} is {word:?}, which is no {number_type}; get a new copy of the file",
                index + 1
            );
        };
        numbers.set(index, number);
    }
    Ok(numbers)
}
