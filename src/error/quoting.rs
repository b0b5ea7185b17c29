//! Sets the user's text apart in a message, so that it is never taken for the name of an option.

use std::borrow::Cow;
use std::ops::Range;

/// A span of text that starts and ends with the same one of these is quoted.
const QUOTES: [char; 3] = ['\'', '"', '`'];

/// Where a word starts with two dashes and a letter.
pub(super) fn flag_starts(text: &str) -> impl Iterator<Item = usize> {
    text.match_indices("--").map(|(at, _)| at).filter(|&at| {
        (at == 0 || text[..at].ends_with([' ', '('])) && text[at + 2..].starts_with(|it: char| it.is_ascii_lowercase())
    })
}

/// The user's text for a place in a message that has no quotes. It gets some only if it could pass for a flag.
pub(crate) fn verbatim(text: &str) -> Cow<'_, str> {
    if flag_starts(text).next().is_none() {
        return text.into();
    }
    let quote = QUOTES.into_iter().find(|&quote| !text.contains(quote)).unwrap_or(QUOTES[0]);
    format!("{quote}{text}{quote}").into()
}

/// Several such texts, with commas between them.
pub(crate) fn verbatim_list(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    texts.into_iter().map(|text| verbatim(text.as_ref()).into_owned()).collect::<Vec<_>>().join(", ")
}

/// A value to follow a flag, quoted if a shell needs that or if it starts like a flag itself.
pub(crate) fn shell_word(value: &str) -> Cow<'_, str> {
    let is_plain = value.chars().all(|letter| letter.is_alphanumeric() || "=_-+.,:/".contains(letter));
    if is_plain && !value.starts_with("--") && !value.ends_with(['.', ',', ':']) {
        return value.into();
    }
    format!("'{}'", value.replace('\'', r"'\''")).into()
}

/// The value that [`shell_word`] has quoted.
pub(super) fn unquoted(word: &str) -> Option<String> {
    Some(word.strip_prefix('\'')?.strip_suffix('\'')?.replace(r"'\''", "'"))
}

/// The quoted spans of a sentence, with their quotes. They may nest.
///
/// A quote opens at the start of a word and closes at the end of one, so an apostrophe within a word does neither. One
/// without a partner is taken to belong to a quoted text, and widens that span: a flag that is left as it is does less
/// harm than a name that is rewritten.
pub(super) fn quoted_spans(sentence: &str) -> Vec<Range<usize>> {
    QUOTES.into_iter().flat_map(|quote| spans_of(quote, sentence)).collect()
}

fn spans_of(quote: char, sentence: &str) -> Vec<Range<usize>> {
    let (mut open, mut spans) = (Vec::new(), Vec::<Range<usize>>::new());
    for (at, _) in sentence.match_indices(quote) {
        let (before, after) = (&sentence[..at], &sentence[at + 1..]);
        let can_open = before.is_empty() || before.ends_with([' ', '(', '=']);
        let can_close = after.is_empty() || after.starts_with([' ', ';', ',', '.', ':', '(', ')', '=', quote]);
        if can_close && let Some(start) = open.pop() {
            spans.push(start..at + 1);
        } else if can_open {
            open.push(at);
        } else if can_close && let Some(last) = spans.last_mut() {
            last.end = at + 1;
        }
    }
    if let (Some(&unclosed), Some(last)) = (open.first(), spans.last_mut()) {
        last.start = last.start.min(unclosed);
    }
    spans
}
