//! The levels of a field with angles.
//!
//! The refiner blends plain numbers, so it chooses the sites on each angle's cosine and sine. The file stores the
//! angles themselves, and each level is measured as it will be rendered, around the circle. A tolerance or a budget is
//! met by a search for the length of the prefix.

use std::sync::Arc;

use super::goals::{Aim, Goal};
use super::greedy::Greedy;
use super::packed::Packed;
use super::search::Search;
use super::tolerance::with_margin;
use super::{BuildOptions, Effort};
use crate::Result;
use crate::codec::Encoder;
use crate::error::{bad_input, bad_options};
use crate::field::{Description, ErrorSums, Errors, Lattice, Samples};
use crate::hierarchy::{Hierarchy, Values};
use crate::interpolate::{Interpolator, Outside, Weigh};
use crate::reconstruct::RenderOptions;

/// Adds level 0, which has the sites `first`, and a level for each goal.
pub(super) fn add_levels<const D: usize, M: Weigh<D>>(
    samples: &Samples,
    first: &[usize],
    goals: &[Goal],
    options: &BuildOptions,
    encoder: &mut Encoder,
    on_level: &mut dyn FnMut(&Hierarchy),
) -> Result<()> {
    check_options(samples.description(), options)?;
    let (vectors, all) = (samples.as_vectors(), samples.description().samples);
    let mut greedy =
        Greedy::<D, M>::new(Arc::new(Packed::new(&vectors, None, options.limits)), first.to_vec(), options)?;
    let mut before = first.len();
    for (index, &goal) in [Goal::Points(before)].iter().chain(goals).enumerate() {
        let done = index as f64 / (goals.len() + 1) as f64;
        let mut prefix = |count: usize| -> Result<Vec<usize>> {
            greedy.reach(Aim::Sites(count), |_| options.progress.report(done))?;
            Ok(greedy.sites()[..count.min(greedy.sites().len())].to_vec())
        };
        let search = |slope: f64| Search { range: before..=all, guess: 4 * before, slope, precision: 0.02 };
        let count = match goal {
            Goal::Points(count) => Some(count),
            Goal::Tolerance(tolerance) => match with_margin(samples.description(), tolerance, options.norm) {
                Some(tolerance) => {
                    let over =
                        |count| Ok((measure(samples, &prefix(count)?, options)?.get(options.norm) / tolerance, ()));
                    search(-0.8).run(over)?.map(|(count, ())| count)
                }
                None => None,
            },
            Goal::Bytes(budget) => {
                let over = |count| {
                    Ok((encoder.draft(&prefix(count)?, true)?.with_originals()?.bytes as f64 / budget as f64, ()))
                };
                let Some((count, ())) = search(1.0).run(over)? else {
                    bad_input!("{budget} bytes are too few for the header and the levels before; raise --bytes");
                };
                Some(count)
            }
        };
        let sites = prefix(count.unwrap_or(all))?;
        add_level(samples, &sites, options, encoder)?;
        on_level(encoder.hierarchy());
        before = sites.len();
    }
    options.progress.report(1.0)
}

/// Refuses what cannot be done with angles, if the source has any.
pub(super) fn check_options(source: &Description, options: &BuildOptions) -> Result<()> {
    if source.has_angles() && (options.values == Some(Values::Fitted) || options.effort == Effort::Best) {
        bad_options!("angles keep their original values; leave out --values fitted and --effort best");
    }
    Ok(())
}

/// Adds the level with these sites.
pub(super) fn add_level(
    samples: &Samples,
    sites: &[usize],
    options: &BuildOptions,
    encoder: &mut Encoder,
) -> Result<()> {
    let encoded = encoder.draft(sites, true)?.with_originals()?;
    encoder.add_level(encoded, measure(samples, sites, options)?)
}

/// The errors at all samples of the level with these sites.
fn measure(samples: &Samples, sites: &[usize], options: &BuildOptions) -> Result<Errors> {
    let (source, mut own) = (samples.description(), samples.sites(sites.iter().copied()));
    if sites.len() == source.samples {
        return Ok(Errors::default());
    }
    // The sites of a raster's hierarchy have no period, so these are measured without one too.
    own.period.take_if(|_| source.shape.is_some());
    let level = Interpolator::within(own, options.interpolant, options.limits)?.with_outside(Outside::Extend);
    let found = match &source.shape {
        Some(shape) => level.render(&Lattice::of_raster(shape)?, &RenderOptions::default())?.into_values(),
        None => level.sample(samples.coordinates())?,
    };
    let mut sums = ErrorSums::default();
    for (sample, row) in found.chunks_exact(source.channels.len()).enumerate().filter(|(at, _)| samples.is_valid(*at)) {
        for (channel, &value) in row.iter().enumerate() {
            sums.add(source.error_of(channel, value, samples.value(sample, channel)));
        }
    }
    Ok(sums.errors(source.samples * source.channels.len()))
}
