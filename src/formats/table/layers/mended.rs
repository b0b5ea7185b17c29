//! JSON as programs write it, made fit for a strict parser byte for byte, so that positions stay true.

use std::cell::Cell;
use std::io::Read;

use encoding_rs::UTF_8;
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

/// Python's `NaN` becomes a blank string, and the record separators of a sequence become spaces.
pub(super) struct Mended<'a, R> {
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

impl<'a, R: Read> Mended<'a, R> {
    pub fn new(text: R, allowance: &'a Cell<usize>) -> Self {
        // Stray bytes in a name become replacement letters.
        Self {
            text: DecodeReaderBytesBuilder::new().encoding(Some(UTF_8)).build(text),
            state: State::Outside,
            allowance,
        }
    }
}

impl<R: Read> Read for Mended<'_, R> {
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
