//! The encoder's choice of weights: weighted least squares, rounded as coarsely as pays.
//!
//! Each observation is divided by its expected miss, so that half the fall in the sum of squares is the gain in nats.

use super::predictor::{Change, MOST_WEIGHT, PRECISIONS, WEIGHT_BITS};
use crate::simd::with_simd;

/// How many observations' worth of trust the present weights get.
const RIDGE: f64 = 10.0;

/// The columns of a least-squares problem. The last one is the miss that the others are to explain.
pub(super) struct Observations {
    pub columns: Vec<Vec<f64>>,
    /// How many nodes each observation stands for.
    pub share: f64,
}

#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let mut sums = [0.0; 16];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..16 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

impl Observations {
    /// The Cholesky factor of the normal equations of the columns in this order, with the right side as a last column.
    fn factor(&self, order: &[usize]) -> Vec<Vec<f64>> {
        let count = order.len();
        let column_at = |place: usize| &self.columns[order.get(place).copied().unwrap_or(count)];
        let mut factor = vec![vec![0.0; count + 1]; count];
        for row in 0..count {
            for column in row..=count {
                let product = with_simd!(_simd => dot(column_at(row), column_at(column)));
                // The unknowns are changes of the weights, so the ridge pulls towards the present ones.
                let ridge = if row == column { 1e-9 * product + RIDGE } else { 0.0 };
                let rest = product + ridge - factor[..row].iter().map(|above| above[row] * above[column]).sum::<f64>();
                factor[row][column] = if row == column { rest.max(ridge).sqrt() } else { rest / factor[row][row] };
            }
        }
        factor
    }

    /// The least-squares weights, not rounded.
    pub fn solution(&self) -> Vec<f64> {
        let count = self.columns.len() - 1;
        let (factor, mut weights) = (self.factor(&Vec::from_iter(0..count)), vec![0.0; count]);
        for (row, factor) in factor.iter().enumerate().rev() {
            weights[row] = (factor[count] - dot(&factor[row + 1..count], &weights[row + 1..])) / factor[row];
        }
        weights
    }

    /// The change of the first `stored` weights that saves most bits, if any saves some. The other columns are fitted
    /// along with them, and have their weights chosen later.
    pub fn best_change(&self, stored: usize) -> Option<Change> {
        let count = self.columns.len() - 1;
        // With the free columns first, the factor's later rows hold the problem that they leave.
        let factor = self.factor(&(stored..count).chain((0..stored).rev()).collect::<Vec<_>>());
        let rounded = |precision: u32| {
            // Each weight makes up for the rounding of those before it (Babai's nearest plane).
            let (unit, mut deltas, mut fall) =
                (f64::from(1 << precision) / f64::from(1 << WEIGHT_BITS), vec![0.0; count], 0.0);
            for row in (count - stored..count).rev() {
                let rest = factor[row][count]
                    - (row + 1..count).map(|column| factor[row][column] * deltas[column]).sum::<f64>();
                let most = f64::from(MOST_WEIGHT >> precision);
                let steps = (rest / factor[row][row] / unit).round().clamp(-most, most);
                let saved = rest.powi(2) - (rest - steps * unit * factor[row][row]).powi(2);
                // A zero is cheaper, and a thinned-out sample overrates small gains.
                deltas[row] = if saved * self.share > self.share + 1.0 { steps * unit } else { 0.0 };
                fall += factor[row][count].powi(2) - (rest - deltas[row] * factor[row][row]).powi(2);
            }
            let change = Change {
                precision,
                steps: deltas.iter().rev().take(stored).map(|delta| (delta / unit) as i32).collect(),
            };
            // Each fitted weight also explains some of the sample's noise, which the nodes outside it do not share.
            let overrated = 0.5 * stored as f64 * (self.share - 1.0);
            ((fall * self.share - overrated) * 0.5 * std::f64::consts::LOG2_E - f64::from(change.bits()), change)
        };
        let best = (0..PRECISIONS).map(rounded).max_by(|a, b| a.0.total_cmp(&b.0));
        best.filter(|(gain, _)| *gain > 0.0).map(|(_, change)| change)
    }
}
