//! From samples to a hierarchy.

mod cells;
mod fast;
mod fit;
mod goals;
mod greedy;
mod ledger;
mod options;
mod packed;
mod pass;
mod quantise;
mod ranking;
mod refiner;
mod search;
mod store;
mod tree;

pub use options::{BuildOptions, Effort, Select, Target};
pub use refiner::Refiner;

use std::sync::Arc;

use crate::Result;
use crate::codec::Encoder;
use crate::field::Samples;
use crate::geometry::planar::Triangulation;
use crate::hierarchy::{Hierarchy, Values};
use crate::interpolate::Weigh;
use fast::Job;
use goals::{Goal, goals};
use greedy::Greedy;
use packed::{Packed, hull_samples};

/// Builds a hierarchy: the corners of the convex hull, and one more level for each target.
pub fn build(samples: &Samples, options: &BuildOptions) -> Result<Hierarchy> {
    build_progressively(samples, options, |_| {})
}

/// [`build`], with a look at the hierarchy each time that it has gained a level.
pub fn build_progressively(
    samples: &Samples,
    options: &BuildOptions,
    mut on_level: impl FnMut(&Hierarchy) + Send,
) -> Result<Hierarchy> {
    // On a thread of the pool, the many small parallel steps need not wake another to start.
    rayon::scope(|_| build_with::<2, Triangulation>(samples, options, &mut on_level))
}

fn build_with<const D: usize, M: Weigh<D>>(
    samples: &Samples,
    options: &BuildOptions,
    on_level: &mut dyn FnMut(&Hierarchy),
) -> Result<Hierarchy> {
    options.interpolant.check_for_levels()?;
    let hull = hull_samples::<D, M>(samples)?;
    let (goals, warnings) = goals(options, samples.description(), hull.len())?;
    let mut encoder = Encoder::new(samples, options.interpolant, goals.len() + 1, options.has_budgets())?;
    let (packed, values) = (Arc::new(Packed::new(samples, 1)), options.values_for(samples.description()));
    let mut greedy = Greedy::<D, M>::new(Arc::clone(&packed), hull.clone(), options)?;
    for level in 0..=goals.len() {
        let progress = options
            .progress
            .part(level as f64 / (goals.len() + 1) as f64, (level + 1) as f64 / (goals.len() + 1) as f64);
        let job = Job { packed: &packed, encoder: &encoder, values, norm: options.norm, progress };
        let stored = match (level, goals.first()) {
            (0, Some(&Goal::Bytes(budget))) => {
                let proposal = job.propose::<M>(&hull)?;
                let stored = if values == Values::Fitted {
                    proposal.coarsely_fitted(1.0 / 16.0)
                } else {
                    proposal.with_originals()
                }?;
                if stored.encoded.bytes > budget {
                    crate::error::bad_input!(
                        "{budget} bytes are too few: the header and level 0 take {}; raise --bytes",
                        stored.encoded.bytes
                    );
                }
                stored
            }
            (0, _) => job.store::<M>(&hull)?,
            _ => job.level(&mut greedy, goals[level - 1])?,
        };
        job.progress.report(1.0)?;
        encoder.add_level(stored.encoded, stored.errors)?;
        on_level(encoder.hierarchy());
    }
    Ok(Hierarchy { warnings, ..encoder.into_hierarchy() })
}
