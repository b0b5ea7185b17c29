//! How much memory a build takes beside its samples, so that one that would be killed is refused first.

use super::{BuildOptions, Effort, Select, Target};
use crate::Result;
use crate::field::{Description, Norm};
use crate::hierarchy::Values;

/// Checks an estimate from measured peaks. It leaves out the sites that a tolerance takes, which are not known ahead,
/// and tetrahedra beyond the usual number, which are counted as they are made. `unread` is the bytes that each sample
/// will take once it is read, or 0 if the samples are in memory already.
pub(crate) fn check_memory(source: &Description, unread: usize, options: &BuildOptions) -> Result<()> {
    let (count, channels) = (source.samples as f64, source.channels.len() as f64);
    let sites_of = |target: &Target| match *target {
        Target::Points(points) => points as f64,
        Target::PointShare(share) => share * count,
        Target::Bytes(bytes) => bytes as f64 / (1.0 + channels / 2.0),
        _ => 0.0,
    };
    // A level of all samples has no free sites.
    let sites = options
        .targets
        .iter()
        .map(sites_of)
        .map(|sites| if sites < count { sites } else { 0.0 })
        .reduce(f64::max)
        .unwrap_or((count / 20.0).clamp(2e3, 5e5));
    let sites = (sites * if options.effort == Effort::Best { 2.0 } else { 1.0 }).min(count);
    let has_tolerance = options.targets.iter().any(|target| matches!(target, Target::Error(_) | Target::ErrorShare(_)));
    let is_on_pyramid = options.rule() == Select::ErrorMass && !has_tolerance && source.classes.is_none();
    let is_polished_on_all = match options.effort {
        Effort::Best => has_tolerance || options.norm == Norm::Max,
        _ => has_tolerance && options.norm == Norm::Max && options.values_for(source) == Values::Fitted,
    };
    // In bytes: a sample's packed values, its place, the errors that a refiner keeps for it, and its weights.
    let each_sample = 5.0 * channels
        + if source.shape.is_some() { 5.0 } else { 45.0 }
        + if is_on_pyramid { 0.0 } else { 9.0 }
        + if is_polished_on_all { 50.0 } else { 0.0 };
    // A site in 3D has several times the neighbours.
    let each_site = (550.0 + 50.0 * channels) * if source.dimensions() == 3 { 3.0 } else { 1.0 };
    let what = format_args!("building from {} samples", source.samples);
    let needed = count * (each_sample + unread as f64) + sites * each_site;
    options.limits.check_memory(what, needed, "use a part of the input, or fewer points")
}
