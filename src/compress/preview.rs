//! The free sites before the dense levels, which make the first kilobyte of a file show something.
//!
//! They are built on a few thousand samples that stand for the field, so they take the same time for any size. Their
//! errors are estimated at probes.

use super::CompressOptions;
use crate::codec::FileStart;
use crate::field::{Description, ErrorSums, Errors, Samples};
use crate::hierarchy::Hierarchy;
use crate::{Error, Progress, Result};

/// The most that they add to a file, as a share of its length.
const SHARE: f64 = 0.03;

/// They end within this many bytes of a file.
const FIRST_BYTES: usize = 1000;
/// They may take this many all the same, if the header leaves them fewer.
const BYTES_AFTER_A_LONG_HEADER: usize = 400;

/// Fewer bytes than this show no more than the coarsest lattices do.
const LEAST_BYTES: usize = 100;
/// The header of a file with both kinds of levels is a little longer than that of either kind, by up to these bytes.
const LONGER_HEADER: usize = 8;

/// The samples that stand for the field, for each byte.
pub(super) const SAMPLES_A_BYTE: usize = 20;

/// Positions with their values.
pub(super) struct Points {
    pub coordinates: Vec<f64>,
    pub values: Vec<f64>,
}

/// A small hierarchy of free sites, with the estimated errors of each of its levels.
pub(super) struct Preview {
    sites: Hierarchy,
    estimates: Vec<Errors>,
}

/// What a preview may add to a file of `length` bytes without one, if that is worth it. It grows with the length, up to
/// a limit.
pub(super) fn allowance(options: &CompressOptions, description: &Description, length: u64) -> Result<Option<usize>> {
    let room =
        FIRST_BYTES.saturating_sub(FileStart::Header(description).least_length()?).max(BYTES_AFTER_A_LONG_HEADER);
    // Its values are fitted, which angles cannot be.
    let is_wanted = options.has_preview && !description.has_angles();
    Ok(Some(room.min((SHARE * length as f64) as usize)).filter(|&bytes| is_wanted && bytes >= LEAST_BYTES))
}

impl Preview {
    /// Builds on the `proxy`, the samples that stand for the field, which must include the corners of its hull. `None`
    /// if the hull alone takes more than the bytes.
    pub fn new(
        options: &CompressOptions,
        description: &Description,
        proxy: Points,
        probes: &Points,
        bytes: usize,
    ) -> Result<Option<Self>> {
        // The build gets a header without the source's other fields, so that they take nothing from its budget.
        let Description { shape, samples, kind, channels, scale, classes, .. } = description.clone();
        let bare = Description {
            scale,
            classes,
            ..Description::new(description.dimensions(), shape, samples, kind, channels)
        };
        // Global points are joined when their errors are estimated, as they will be when they are rendered.
        let bare = Description { period: description.period.filter(|_| bare.shape.is_none()), ..bare };
        let samples = Samples::standing_for(&bare, proxy.coordinates, proxy.values)?;
        let (mut budget, without) =
            (FileStart::Header(&bare).length()? + bytes, FileStart::Header(description).length()?);
        budget -= LONGER_HEADER;
        let sites = match crate::build(&samples, &options.for_build(&[budget], Progress::default())) {
            Err(Error::Input(_)) => return Ok(None),
            built => built?,
        };
        let estimate = |level: usize| {
            let (found, mut sums) = (sites.interpolator(level)?.sample(&probes.coordinates)?, ErrorSums::default());
            for ((&found, &truth), channel) in found.iter().zip(&probes.values).zip((0..bare.channels.len()).cycle()) {
                sums.add(description.error_of(channel, found, truth));
            }
            Ok(sums.errors(found.len()))
        };
        let preview = Self { estimates: (0..sites.levels().len()).map(estimate).collect::<Result<_>>()?, sites };
        Ok((preview.start(description).length()? <= without + bytes).then_some(preview))
    }

    pub fn start<'a>(&'a self, description: &'a Description) -> FileStart<'a> {
        FileStart::Sites {
            description,
            sites: &self.sites,
            levels: self.estimates.len(),
            estimates: Some(&self.estimates),
        }
    }

    /// The estimated errors of its last level.
    pub fn errors(&self) -> Errors {
        self.estimates[self.estimates.len() - 1]
    }
}
