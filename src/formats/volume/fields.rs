//! What a volume's header says beside its place and its numbers: what the channels are, the time between them,
//! and the like.
//!
//! A hierarchy keeps these fields as pairs of texts, which docs/format-extensions.md lists. They go back into
//! the format that they came from. The other format gets those that it has a place for, and a warning names the rest.

use super::joined;
use crate::formats::Bands;

/// The source names no anatomical space.
pub(super) const UNORIENTED: &str = "unoriented";
/// The step from one channel to the next, and the time of the first.
pub(super) const SERIES: &str = "series";
pub(super) const TIME_UNIT: &str = "time unit";
/// What the channels are, as NRRD names it.
pub(super) const KIND: &str = "kind";

/// The sides of the axes after the third, and their steps after that of the series.
pub(super) const NIFTI_SIDES: &str = "nifti dim";
pub(super) const NIFTI_STEPS: &str = "nifti pixdim";
pub(super) const NIFTI_INTENT: &str = "nifti intent_code";
pub(super) const NIFTI_INTENT_PARAMETERS: &str = "nifti intent_p";
pub(super) const NIFTI_INTENT_NAME: &str = "nifti intent_name";
pub(super) const NIFTI_SLICE_DURATION: &str = "nifti slice_duration";
/// Those of the qform and of the sform.
pub(super) const NIFTI_CODES: &str = "nifti form_codes";
/// The map from the sform's space to the qform's, if they differ: an origin, and the images of the three axes.
pub(super) const NIFTI_QFORM: &str = "nifti qform";

/// A space that is none of the three anatomical ones.
pub(super) const NRRD_SPACE: &str = "nrrd space";
pub(super) const NRRD_FRAME: &str = "nrrd measurement frame";
pub(super) const NRRD_CHANNELS_LAST: &str = "nrrd channels last";
/// Before the key of a key/value pair.
pub(super) const NRRD_KEY: &str = "nrrd key ";

/// NIfTI's intent for vectors of any kind. The codes from 1000 on say what the channels are.
pub(super) const VECTOR_INTENT: f64 = 1007.0;

#[derive(Clone, Copy)]
pub(super) struct Fields<'a>(pub &'a [(String, String)]);

impl<'a> Fields<'a> {
    pub fn text(self, name: &str) -> Option<&'a str> {
        self.0.iter().find(|(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    pub fn has(self, name: &str) -> bool {
        self.text(name).is_some()
    }

    /// Empty if the field is missing.
    pub fn numbers(self, name: &str) -> Vec<f64> {
        self.text(name).unwrap_or_default().split(' ').map_while(|word| word.parse().ok()).collect()
    }

    pub fn array<const N: usize>(self, name: &str) -> Option<[f64; N]> {
        self.numbers(name).try_into().ok()
    }

    pub fn nrrd_pairs(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.0.iter().filter_map(|(name, value)| Some((name.strip_prefix(NRRD_KEY)?, value.as_str())))
    }

    /// In words, what a NIfTI alone can hold.
    pub fn of_nifti_alone(self) -> Vec<&'static str> {
        let is_plain_vector = self.array(NIFTI_INTENT) == Some([VECTOR_INTENT]);
        let is_template = self.numbers(NIFTI_CODES).iter().any(|&code| code > 2.0);
        present([
            (self.has(NIFTI_INTENT) && !is_plain_vector, "intent"),
            (self.numbers(NIFTI_SIDES).iter().filter(|&&side| side > 1.0).count() > 1, "axes beyond the fourth"),
            (self.has(NIFTI_SLICE_DURATION), "slice timing"),
            (is_template, "template space"),
            (self.has(NIFTI_QFORM), "second orientation (qform)"),
        ])
    }

    /// In words, what a NRRD alone can hold.
    pub fn of_nrrd_alone(self) -> Vec<&'static str> {
        present([(self.has(NRRD_FRAME), "measurement frame"), (self.nrrd_pairs().next().is_some(), "key/value pairs")])
    }
}

fn present<const N: usize>(all: [(bool, &'static str); N]) -> Vec<&'static str> {
    all.into_iter().filter_map(|(is_present, words)| is_present.then_some(words)).collect()
}

pub(super) fn field<T: ToString>(name: &str, values: impl IntoIterator<Item = T>) -> (String, String) {
    (name.to_owned(), joined(values, " "))
}

/// Removes what holds only for all channels in their order, such as the diffusion gradient of each. Returns whether
/// that is worth a warning.
pub(super) fn forget_channels(fields: &mut Vec<(String, String)>) -> bool {
    let has_channel_intent = Fields(fields).array(NIFTI_INTENT).is_some_and(|[code]| code >= 1000.0);
    let is_much = has_channel_intent || Fields(fields).has(SERIES) || Fields(fields).nrrd_pairs().next().is_some();
    fields.retain(|(name, _)| match name.as_str() {
        SERIES | KIND | NIFTI_SIDES | NIFTI_STEPS | NRRD_CHANNELS_LAST => false,
        NIFTI_INTENT | NIFTI_INTENT_PARAMETERS | NIFTI_INTENT_NAME => !has_channel_intent,
        _ => !name.starts_with(NRRD_KEY),
    });
    is_much
}

/// `better` is the extension of a format that holds them.
pub(super) fn warn_of_loss(bands: &mut Bands, lost: &[&str], better: &str) {
    if !lost.is_empty() {
        let lost = lost.join(", ");
        bands.remarks.warnings.push(format!("this format does not hold the source's {lost}; a {better} does"));
    }
}
