//! The bytes of an input, read in order.
//!
//! Readers that stream need to know more than `Read` says: whether the bytes are a plain file, which can seek; whether
//! they can outlive the call; and how many can be left at most, so that a truncated file is refused at the start.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read, Result, Seek};

/// The largest compression ratio that deflate can reach.
pub(super) const MOST_DEFLATION: u64 = 1032;

const BUFFER: usize = 1 << 16;

/// Bytes that can outlive the call that opened them, and move to another thread.
pub(super) type Owned = Box<dyn BufRead + Send>;

pub(crate) struct Bytes<'a> {
    reader: Reader<'a>,
    /// The most that can be left, which is exact for a plain file.
    most: u64,
}

enum Reader<'a> {
    File(BufReader<File>),
    Owned(Owned),
    Borrowed(Box<dyn BufRead + 'a>),
}

impl<'a> Bytes<'a> {
    /// A file, of which nothing is read yet, or a named pipe.
    pub fn of_file(file: File) -> Result<Self> {
        Ok(match file.metadata()? {
            plain if plain.is_file() => {
                Self { reader: Reader::File(BufReader::with_capacity(BUFFER, file)), most: plain.len() }
            }
            _ => Self::owned(file),
        })
    }

    pub fn owned(stream: impl Read + Send + 'static) -> Self {
        Self { reader: Reader::Owned(Box::new(BufReader::with_capacity(BUFFER, stream))), most: u64::MAX }
    }

    pub fn borrowed(stream: impl Read + 'a) -> Self {
        Self { reader: Reader::Borrowed(Box::new(BufReader::with_capacity(BUFFER, stream))), most: u64::MAX }
    }

    pub fn is_file(&self) -> bool {
        matches!(self.reader, Reader::File(_))
    }

    /// An upper bound of the bytes that are left. For a plain file it is exact.
    pub fn most(&self) -> u64 {
        self.most
    }

    pub fn gunzipped(self) -> Self {
        let most = self.most.saturating_mul(MOST_DEFLATION);
        match self.into_owned() {
            Ok(stream) => Self { most, ..Self::owned(Gzip(flate2::bufread::MultiGzDecoder::new(stream))) },
            Err(stream) => Self::borrowed(Gzip(flate2::bufread::MultiGzDecoder::new(stream))),
        }
    }

    /// Puts back the bytes that were read last.
    pub fn unread(mut self, bytes: Vec<u8>) -> Result<Self> {
        let length = bytes.len();
        self.reader = match self.reader {
            Reader::File(mut file) => file.seek_relative(-(length as i64)).map(|()| Reader::File(file))?,
            Reader::Owned(rest) => Reader::Owned(Box::new(Cursor::new(bytes).chain(rest))),
            Reader::Borrowed(rest) => Reader::Borrowed(Box::new(Cursor::new(bytes).chain(rest))),
        };
        Ok(Self { most: self.most.saturating_add(length as u64), ..self })
    }

    /// Passes over so many bytes, or all that are left.
    pub fn skip(&mut self, count: u64) -> Result<()> {
        std::io::copy(&mut self.take(count), &mut std::io::sink()).map(drop)
    }

    /// The plain file and the offset of the next byte in it, or else `self` again.
    pub fn into_file(self) -> Result<std::result::Result<(BufReader<File>, u64), Self>> {
        match self.reader {
            Reader::File(mut file) => file.stream_position().map(|at| Ok((file, at))),
            _ => Ok(Err(self)),
        }
    }

    /// The bytes as a stream that borrows nothing, or else `self` again.
    pub(super) fn into_owned(self) -> std::result::Result<Owned, Self> {
        match self.reader {
            Reader::File(file) => Ok(Box::new(file)),
            Reader::Owned(stream) => Ok(stream),
            Reader::Borrowed(_) => Err(self),
        }
    }

    fn reader(&mut self) -> &mut dyn BufRead {
        match &mut self.reader {
            Reader::File(file) => file,
            Reader::Owned(stream) => stream,
            Reader::Borrowed(stream) => stream,
        }
    }
}

impl Read for Bytes<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        self.reader().read(buffer).inspect(|&count| self.most = self.most.saturating_sub(count as u64))
    }
}

impl BufRead for Bytes<'_> {
    fn fill_buf(&mut self) -> Result<&[u8]> {
        self.reader().fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.most = self.most.saturating_sub(count as u64);
        self.reader().consume(count);
    }
}

/// Says in its errors that they are about gzip.
struct Gzip<R>(R);

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.raw_os_error() {
            Some(_) => error,
            None => std::io::Error::other(format!("the gzip stream is damaged or cut short ({error}); get a new copy")),
        })
    }
}
