//! The error figures at the start of a level's payload.

use super::Flaw;
use crate::field::Errors;

/// A brief figure is the upper bits of a single-precision one, counted from 2⁻²⁷.
const LEAST_BRIEF: u32 = 100 << 11;

/// The first bit, which would be a sign, marks the brief form.
const BRIEF: u8 = 128;

pub(super) fn length(brief: bool) -> usize {
    if brief { 6 } else { 12 }
}

pub(super) fn write(errors: Errors, brief: bool) -> Vec<u8> {
    let [l1, l2, max] = [errors.l1, errors.l2, errors.max].map(|error| (error.abs() as f32).to_bits());
    if !brief {
        return [l1, l2, max].map(u32::to_be_bytes).concat();
    }
    let shorten = |bits: u32, dropped: u32| {
        (((bits + (1 << (11 + dropped))) >> 12).saturating_sub(LEAST_BRIEF).min(0xffff) >> dropped) as u16
    };
    [shorten(l1, 1) | u16::from(BRIEF) << 8, shorten(l2, 0), shorten(max, 0)].map(u16::to_be_bytes).concat()
}

/// The errors, and the bytes after them.
pub(super) fn read(payload: &[u8]) -> Result<(Errors, &[u8]), Flaw> {
    let brief = payload.first().is_some_and(|first| first & BRIEF != 0);
    let (bytes, rest) = payload.split_at_checked(length(brief)).ok_or("it is too short")?;
    let figure = |index: usize| {
        let code = bytes
            .chunks(bytes.len() / 3)
            .nth(index)
            .into_iter()
            .flatten()
            .fold(0, |code, &byte| code << 8 | u32::from(byte));
        let bits = match (brief, if brief && index == 0 { code << 1 & 0xffff } else { code }) {
            (true, code) if code > 0 => (code + LEAST_BRIEF) << 12,
            (_, bits) => bits,
        };
        Some(f64::from(f32::from_bits(bits)))
            .filter(|figure| (0.0..f64::INFINITY).contains(figure))
            .ok_or("an error figure is impossible")
    };
    Ok((Errors { l1: figure(0)?, l2: figure(1)?, max: figure(2)? }, rest))
}
