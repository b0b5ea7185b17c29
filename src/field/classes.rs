//! Labels that are never blended: a land-cover map, a segmentation, a soil type at each borehole.
//!
//! A field of classes has one channel of whole numbers. It is reconstructed by constant cells with original values, so
//! every reconstructed value is the label of some sample. A sample is right or wrong: its error is 0 or 1.

use std::collections::BTreeSet;

use super::{Numbers, with_numbers};
use crate::Result;
use crate::error::bad_input;

/// The labels that occur are listed only if they are this few. A longer legend helps nobody.
const MOST_LISTED: usize = 256;

/// The builder keeps the rank of a label in single precision, which is exact up to this.
const MOST_LABELS: usize = 1 << 24;

/// The legend of a categorical field, such as a land-cover map: which labels occur, and their colours and names. See
/// [`Samples::with_classes`](crate::Samples::with_classes).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Classes {
    pub(crate) labels: Vec<i64>,
    pub(crate) palette: Vec<[u8; 4]>,
    pub(crate) names: Vec<String>,
}

impl Classes {
    /// A legend in which `palette[i]` is the RGBA colour of label i, and `names[i]` its name. Either list may be empty
    /// or end early. The labels that occur are filled in by [`Samples::with_classes`](crate::Samples::with_classes).
    pub fn new(palette: Vec<[u8; 4]>, names: Vec<String>) -> Self {
        Self { labels: Vec::new(), palette, names }
    }

    /// The labels that occur, in ascending order. The list is empty if there are more than 256.
    pub fn labels(&self) -> &[i64] {
        &self.labels
    }

    /// The source's own RGBA colours, from that of label 0 on. It is empty if the source has none.
    pub fn palette(&self) -> &[[u8; 4]] {
        &self.palette
    }

    /// The RGBA colour that a class is painted in: the palette's, or else one that is chosen to differ from the others.
    pub fn colour(&self, label: i64) -> [u8; 4] {
        if let Some(&own) = usize::try_from(label).ok().and_then(|index| self.palette.get(index)) {
            return own;
        }
        let [red, green, blue] = match self.labels.binary_search(&label) {
            Ok(rank) if self.labels.len() <= colorous::TABLEAU10.len() => colorous::TABLEAU10[rank].as_array(),
            rank => spread_colour(rank.map_or(label, |rank| rank as i64)),
        };
        [red, green, blue, u8::MAX]
    }

    /// The name of a class, if the source gives one.
    pub fn name(&self, label: i64) -> Option<&str> {
        self.names.get(usize::try_from(label).ok()?).map(String::as_str).filter(|name| !name.is_empty())
    }

    /// The label, and its name if it has one: `42 Evergreen forest`.
    pub(crate) fn title(&self, label: i64) -> String {
        self.name(label).map_or(label.to_string(), |name| format!("{label} {name}"))
    }

    /// For notes, such as `3 classes in constant cells`.
    pub(crate) fn summary(&self) -> String {
        match self.labels.len() {
            0 => "classes in constant cells".to_owned(),
            1 => "1 class".to_owned(),
            count => format!("{count} classes in constant cells"),
        }
    }

    /// Whether some colour of the palette is not opaque.
    pub(crate) fn has_alpha(&self) -> bool {
        self.palette.iter().any(|colour| colour[3] < u8::MAX)
    }

    /// Records which labels occur. They are distinct and in ascending order.
    pub(crate) fn set_labels(&mut self, labels: &[f64]) {
        let listed = if labels.len() <= MOST_LISTED { labels } else { &[] };
        self.labels = listed.iter().map(|&label| label as i64).collect();
        // 0 and −0 are one label.
        self.labels.dedup();
    }
}

/// Hues a golden angle apart, in three degrees of lightness, so that near indices differ much.
fn spread_colour(index: i64) -> [u8; 3] {
    /// As a share of the circle.
    const GOLDEN_ANGLE: f64 = 0.381_966_011_250_105;
    let hue = (index.rem_euclid(1 << 32) as f64 * GOLDEN_ANGLE).fract();
    let lightness = [1.0, 0.62, 0.82][index.rem_euclid(3) as usize];
    colorous::SINEBOW.eval_continuous(hue).as_array().map(|part| ((40.0 + 0.8 * f64::from(part)) * lightness) as u8)
}

/// Fails unless each number is a label, or stands for no value.
pub(crate) fn check_labels(numbers: &Numbers) -> Result<()> {
    let is_label = |number: f64| !number.is_finite() || (number.fract() == 0.0 && number.abs() < 2.0_f64.powi(53));
    match with_numbers!(numbers, all => doubles(all).find(|&number| !is_label(number))) {
        Some(other) => bad_input!("classes are labelled by whole numbers, but it holds {other}"),
        None => Ok(()),
    }
}

/// The labels that occur, in ascending order.
pub(super) fn distinct_labels(numbers: &Numbers) -> Result<Vec<f64>> {
    check_labels(numbers)?;
    let (mut labels, mut last) = (BTreeSet::new(), f64::NAN);
    // Classes come in long runs, of which only the first sample needs a search.
    with_numbers!(numbers, all => for number in doubles(all).filter(|number| number.is_finite()) {
        if std::mem::replace(&mut last, number) != number && labels.insert(number as i64) && labels.len() > MOST_LABELS {
            bad_input!("it holds more than {MOST_LABELS} different labels; read it as values");
        }
    });
    Ok(labels.into_iter().map(|label| label as f64).collect())
}

fn doubles<T: Copy + Into<f64>>(numbers: &[T]) -> impl Iterator<Item = f64> {
    numbers.iter().map(|&number| number.into())
}
