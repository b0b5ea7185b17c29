//! Which of the format's alternatives the decoded files have used.
//!
//! Wherever a file chooses between alternatives, the decoder passes the choice through [`either`] or [`one_of`]. That
//! also makes the other alternatives known, so a branch that is added to the decoder is *unused* until a file takes it.

use std::cell::RefCell;
use std::collections::BTreeMap;

thread_local! {
    /// For each question and each of its answers, whether a file gave that.
    static ANSWERS: RefCell<BTreeMap<(&'static str, String), bool>> = RefCell::default();
}

/// Notes one of the `possible` answers, and returns it.
#[track_caller]
pub fn one_of<T: PartialEq + ToString>(question: &'static str, answer: T, possible: impl IntoIterator<Item = T>) -> T {
    let mut is_possible = false;
    for other in possible {
        is_possible |= other == answer;
        ANSWERS.with_borrow_mut(|all| *all.entry((question, other.to_string())).or_default() |= other == answer);
    }
    assert!(is_possible, "the specification has no {question}: {}", answer.to_string());
    answer
}

pub fn either(question: &'static str, answer: bool) -> bool {
    one_of(question, answer, [false, true])
}

/// Runs `decode`, and gives each alternative that it met, as `question: answer`, with whether it was used.
pub fn of(decode: impl FnOnce()) -> BTreeMap<String, bool> {
    ANSWERS.take();
    decode();
    ANSWERS.take().into_iter().map(|((question, answer), is_used)| (format!("{question}: {answer}"), is_used)).collect()
}
