//! Turns the JSON that programs really write into JSON that a strict parser takes.
//!
//! Each byte is replaced by one byte, so that the lines and columns in the parser's errors are those of the file.

use std::cell::Cell;
use std::io::Read;

use encoding_rs::UTF_8;
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

/// A reader in which Python's `NaN` becomes the blank string `" "`, and the record separators of a sequence become
/// spaces.
pub(super) struct LenientJson<'a, R> {
    text: DecodeReaderBytes<R, Vec<u8>>,
    state: State,
    /// The bytes that may still be read. A feature is held whole, so its reader renews this after each.
    allowance: &'a Cell<usize>,
}

#[derive(Clone, Copy)]
enum State {
    Outside,
    InString,
    Escaped,
    AfterN,
    AfterNa,
}

impl<'a, R: Read> LenientJson<'a, R> {
    pub fn new(text: R, allowance: &'a Cell<usize>) -> Self {
        // Stray bytes in a name become replacement characters.
        Self {
            text: DecodeReaderBytesBuilder::new().encoding(Some(UTF_8)).build(text),
            state: State::Outside,
            allowance,
        }
    }
}

impl<R: Read> Read for LenientJson<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        if self.allowance.get() == 0 {
            return Err(std::io::Error::other("a feature is longer than --max-line allows"));
        }
        let length = self.text.read(buffer)?;
        self.allowance.set(self.allowance.get().saturating_sub(length));
        for byte in &mut buffer[..length] {
            (self.state, *byte) = match (self.state, *byte) {
                (State::Outside, b'"') | (State::Escaped, _) => (State::InString, *byte),
                (State::Outside, b'N') => (State::AfterN, b'"'),
                (State::AfterN, b'a') => (State::AfterNa, b' '),
                (State::AfterNa, b'N') => (State::Outside, b'"'),
                // Any other word is an error, which a NUL makes the parser report.
                (State::AfterN | State::AfterNa, _) => (State::Outside, 0),
                (State::Outside, 0x1e) => (State::Outside, b' '),
                (State::InString, b'\\') => (State::Escaped, *byte),
                (State::InString, b'"') => (State::Outside, *byte),
                unchanged => unchanged,
            };
        }
        Ok(length)
    }
}
