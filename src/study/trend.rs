//! What the rows of a run say when they are read as a power law.

use super::Row;
use crate::field::Norm;

/// The logarithms of the points and the error, where there is an error.
fn logarithms(rows: &[Row], norm: Norm) -> Vec<(f64, f64)> {
    let with_error = rows.iter().filter(|row| row.errors.get(norm) > 0.0);
    with_error.map(|row| ((row.points as f64).ln(), row.errors.get(norm).ln())).collect()
}

/// The exponent of the least-squares line through log error against log points.
pub(super) fn slope(rows: &[Row], norm: Norm) -> Option<f64> {
    let pairs = logarithms(rows, norm);
    let mean = pairs.iter().map(|(x, _)| x).sum::<f64>() / pairs.len() as f64;
    let variance: f64 = pairs.iter().map(|(x, _)| (x - mean).powi(2)).sum();
    (variance > 1e-12).then(|| pairs.iter().map(|(x, y)| (x - mean) * y).sum::<f64>() / variance)
}

#[derive(Debug, PartialEq)]
pub(super) enum Needed {
    /// The first row is within the tolerance already, or the first that is has no error at all.
    AtMost(usize),
    /// Interpolated between two rows, along a straight line in the log–log plot.
    About(usize),
    /// No row is within the tolerance.
    MoreThan(usize),
}

pub(super) fn points_for(rows: &[Row], norm: Norm, tolerance: f64) -> Needed {
    let Some(index) = rows.iter().position(|row| row.errors.get(norm) <= tolerance) else {
        return Needed::MoreThan(rows.last().map_or(0, |row| row.points));
    };
    match logarithms(&rows[index.saturating_sub(1)..=index], norm)[..] {
        [(x, y), (next_x, next_y)] => {
            Needed::About((x + (next_x - x) * (tolerance.ln() - y) / (next_y - y)).exp().round() as usize)
        }
        _ => Needed::AtMost(rows[index].points),
    }
}

/// The smallest six round numbers (1, 2 or 5 times a power of ten) within the range of the errors, descending.
pub(super) fn round_tolerances(errors: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
    let (least, most) = (errors.clone().filter(|&error| error > 0.0).fold(1.0, f64::min), errors.fold(0.0, f64::max));
    let round = (-9..0).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(power)));
    let mut tolerances: Vec<f64> = round.filter(|tolerance| (least..=most).contains(tolerance)).take(6).collect();
    tolerances.reverse();
    tolerances
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::field::Errors;

    #[test]
    fn a_power_law_gives_its_exponent_and_its_inverse() {
        let row = |points: usize| Row {
            points,
            bytes: 0,
            errors: Errors { l2: 3.0 * (points as f64).powf(-0.75), ..Errors::default() },
            seconds: 0.0,
        };
        let rows = [10, 100, 700, 5000].map(row);
        assert!((slope(&rows, Norm::L2).unwrap() + 0.75).abs() < 1e-12);
        assert_eq!((slope(&rows, Norm::L1), slope(&rows[..1], Norm::L2)), (None, None));
        assert_eq!(points_for(&rows, Norm::L2, row(321).errors.l2), Needed::About(321));
        assert_eq!(points_for(&rows, Norm::L2, 0.9), Needed::AtMost(10));
        assert_eq!(points_for(&rows, Norm::L2, 1e-6), Needed::MoreThan(5000));
    }
}
