//! Text in any encoding, as UTF-8.
//!
//! A byte-order mark decides, then the option `encoding`, and else a guess from the first bytes, which a note
//! announces.

use std::io::{Cursor, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::ReadOptions;
use super::input::Input;
use crate::Result;
use crate::error::{bad_input, bad_options};

/// The first bytes, from which the encoding and the format are detected.
const HEAD: u64 = 1 << 16;

pub(super) struct Text<'a> {
    /// The start, for telling the format.
    pub head: Vec<u8>,
    /// Everything, the start included. Stray bytes in UTF-8 pass as they are.
    pub all: Box<dyn Read + 'a>,
    pub notes: Vec<String>,
}

impl<'a> Text<'a> {
    pub fn new(input: Input<'a>, options: &ReadOptions) -> Result<Self> {
        let (mut raw, mut notes) = (Self::with_head(Box::new(input.into_stream()))?, Vec::new());
        if raw.head.starts_with(b"\xff\xfe\0\0") || raw.head.starts_with(b"\0\0\xfe\xff") {
            bad_input!("the text is in UTF-32; save it as UTF-8");
        }
        let (encoding, mark) = match (Encoding::for_bom(&raw.head), &options.encoding) {
            (Some(marked), _) => marked,
            (None, Some(label)) => (encoding_named(label)?, 0),
            (None, None) => {
                let encoding = guess(&raw.head);
                if encoding != UTF_8 {
                    notes.push(format!("the text is read as {}; --encoding names another", encoding.name()));
                }
                (encoding, 0)
            }
        };
        raw.all.read_exact(&mut [0; 3][..mark])?;
        let mut text = Self::with_head(if encoding == UTF_8 {
            raw.all
        } else {
            Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).bom_sniffing(false).build(raw.all))
        })?;
        // Fixed-width exports pad their texts with NUL, so those alone do not make a file binary.
        let controls = text.head.iter().filter(|byte| matches!(byte, 1..=8 | 14..=25 | 28..=31)).count();
        let nuls = text.head.iter().filter(|&&byte| byte == 0).count();
        if controls > 2 + text.head.len() / 100 || 2 * nuls > text.head.len() {
            bad_input!("the format is not known; `vorolod build --help` lists those that are read");
        }
        text.notes = notes;
        Ok(text)
    }

    fn with_head(mut stream: Box<dyn Read + 'a>) -> Result<Self> {
        let mut head = Vec::new();
        stream.by_ref().take(HEAD).read_to_end(&mut head)?;
        Ok(Self { all: Box::new(Cursor::new(head.clone()).chain(stream)), head, notes: Vec::new() })
    }
}

pub(super) fn encoding_named(label: &str) -> Result<&'static Encoding> {
    let label = label.to_ascii_lowercase();
    let known = match label.as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        label => label,
    };
    match Encoding::for_label_no_replacement(known.as_bytes()) {
        Some(encoding) => Ok(encoding),
        None => bad_options!("the encoding '{label}' is not known; write it like utf-8, windows-1252 or shift_jis"),
    }
}

fn guess(head: &[u8]) -> &'static Encoding {
    let nuls = |parity: usize| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    // In UTF-16 every other byte of ASCII text is NUL.
    for (encoding, high) in [(UTF_16LE, 1), (UTF_16BE, 0)] {
        if nuls(high) > head.len() / 4 && nuls(1 - high) <= head.len() / 50 {
            return encoding;
        }
    }
    // The head may end in the middle of a character.
    let whole = head.iter().rposition(u8::is_ascii).filter(|_| head.len() == HEAD as usize).unwrap_or(head.len());
    let (mut letters, mut flaws) = (0, 0);
    for chunk in head[..whole].utf8_chunks() {
        letters += chunk.valid().chars().filter(|letter| !letter.is_ascii()).count();
        flaws += usize::from(!chunk.invalid().is_empty());
    }
    // Other encodings seldom form valid UTF-8 by chance, so a few stray bytes among it are tolerated.
    if flaws == 0 || letters > 4 * flaws {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&head[..whole], true);
    detector.guess(None, Utf8Detection::Deny)
}

/// A piece of a file, short enough for a message.
pub(super) fn excerpt(text: &[u8]) -> String {
    let text = String::from_utf8_lossy(&text[..text.len().min(400)]);
    let mut letters = text.chars().map(|letter| if letter.is_whitespace() { ' ' } else { letter });
    let start: String = letters.by_ref().take(60).collect();
    if letters.next().is_some() { start + "…" } else { start }
}
