//! Finds the options that a sentence names, and words them anew.
//!
//! A *mention* is a flag from the table that stands as a whole word outside quotes, with the value that follows it, if
//! one does. Anything else in the sentence, and the path of an error's file, is copied as it is.

use std::ops::Range;

use super::quoting::{flag_starts, quoted_spans, unquoted};
use super::{Error, OptionName};

/// What may follow a flag or a value before the next space.
const PUNCTUATION: [char; 5] = [',', ';', ':', '.', ')'];

struct Mention {
    /// Of the flag and its value in the sentence.
    span: Range<usize>,
    option: OptionName,
    value: Option<String>,
}

/// In the order of the sentence. They do not overlap.
fn mentions(sentence: &str) -> Vec<Mention> {
    let (quoted, mut found) = (quoted_spans(sentence), Vec::<Mention>::new());
    for start in flag_starts(sentence).filter(|start| !quoted.iter().any(|span| span.contains(start))) {
        if found.last().is_none_or(|last| last.span.end <= start) {
            found.extend(mention_at(sentence, start));
        }
    }
    found
}

fn mention_at(sentence: &str, start: usize) -> Option<Mention> {
    let word = first_word(&sentence[start..]);
    let (flag, attached) = word.split_once('=').map_or((word, None), |(flag, value)| (flag, Some(value)));
    let option = OptionName::ALL.iter().copied().find(|option| option.flag() == flag)?;
    let end = start + word.len();
    let (end, value) = match (attached, sentence[end..].strip_prefix(' ')) {
        (Some(value), _) => (end, Some(value.to_owned())),
        (None, Some(rest)) if let Some((length, value)) = suggested_value(option, rest) => {
            (end + 1 + length, Some(value))
        }
        _ => (end, None),
    };
    Some(Mention { span: start..end, option, value })
}

/// Up to the next space, without the punctuation at its end.
fn first_word(text: &str) -> &str {
    text.split(' ').next().unwrap_or_default().trim_end_matches(PUNCTUATION)
}

/// The value that a text starts with, and its length there.
fn suggested_value(option: OptionName, text: &str) -> Option<(usize, String)> {
    let Some(inside) = text.strip_prefix('\'') else {
        let word = first_word(text);
        return option.suggestion().accepts(word, &text[word.len()..]).then(|| (word.len(), word.to_owned()));
    };
    // A shell spells a quote within quotes as '\''.
    let mut rest = inside.split_once('\'')?.1;
    while let Some(more) = rest.strip_prefix(r"\''") {
        rest = more.split_once('\'')?.1;
    }
    let length = text.len() - rest.len();
    Some((length, unquoted(&text[..length])?))
}

impl OptionName {
    /// A note or a warning with its options in other words.
    ///
    /// `word` gets each option that the sentence names, and the value that it suggests for it, if any, as the command
    /// line takes it. What it returns replaces both, and `None` leaves them. Column names and other text of the user's
    /// are left alone, even if they look like flags. The exception is a name whose own quotes put a flag outside those
    /// of the message, like `a' --fill 'b`.
    ///
    /// ```
    /// use vorolod::OptionName;
    ///
    /// let warning = "'--scale' reaches -9999; if that means \"missing\", add --nodata -9999";
    /// let for_rust = OptionName::reword(warning, |option, value| Some(format!("{} = {}", option.field()?, value?)));
    /// assert_eq!(for_rust, "'--scale' reaches -9999; if that means \"missing\", add ReadOptions::nodata = -9999");
    /// ```
    pub fn reword(sentence: &str, mut word: impl FnMut(Self, Option<&str>) -> Option<String>) -> String {
        let (mut reworded, mut done) = (String::new(), 0);
        for Mention { span, option, value } in mentions(sentence) {
            if let Some(words) = word(option, value.as_deref()) {
                reworded.extend([&sentence[done..span.start], &words]);
                done = span.end;
            }
        }
        reworded + &sentence[done..]
    }
}

impl Error {
    /// The options that the message names, as its cause or as a remedy: each once, in their order there.
    pub fn options(&self) -> Vec<OptionName> {
        let mut options = Vec::new();
        self.reword(|option, _| {
            options.extend(Some(option).filter(|option| !options.contains(option)));
            None
        });
        options
    }

    /// The message with its options in other words, as [`OptionName::reword`] gives a sentence.
    pub fn reword(&self, word: impl FnMut(OptionName, Option<&str>) -> Option<String>) -> String {
        match self {
            Self::Input(message) | Self::Options(message) | Self::Device(message) => OptionName::reword(message, word),
            Self::File { path, cause } => format!("{}: {}", path.display(), cause.reword(word)),
            Self::Damaged { .. } | Self::Newer(_) | Self::Cancelled | Self::Io(_) => self.to_string(),
        }
    }
}
