//! The levels that keep every sample. There is nothing to choose for them, so they are dense levels, which store no
//! positions for a raster and take no triangulation.

use super::BuildOptions;
use crate::codec::lattice::{LatticeWriter, RasterSamples, Setting, Storage};
use crate::codec::{FileStart, RowsWriter};
use crate::field::{Samples, Sublattice};
use crate::hierarchy::Hierarchy;
use crate::{Decoder, Progress, Result};

/// Up to this many samples are inserted one by one all the same. That is quick, and it gives them an order.
pub(super) const MOST_INSERTED: usize = 2000;

/// The hierarchy with `count` more levels of all samples.
pub(super) fn append(
    sites: &Hierarchy,
    count: usize,
    samples: &Samples,
    options: &BuildOptions,
    progress: &Progress,
) -> Result<Hierarchy> {
    let (description, limits, mut file) = (samples.description(), options.limits, Vec::new());
    let start =
        FileStart::Sites { description: sites.description(), sites, levels: sites.levels().len(), estimates: None };
    let zeros = vec![0.0; description.channels.len()];
    if let Some(shape) = &description.shape {
        let storage = Storage::Numbers(samples.straight().unwrap_or(samples.numbers()));
        let source = RasterSamples { storage, shape: Sublattice::new(shape, 0).shape, channels: zeros.len() };
        let setting = Setting { is_straight: samples.straight().is_some(), is_exact: true, folder: None, limits };
        let mut writer = LatticeWriter::new(source, description.clone(), setting, &progress.part(0.0, 0.1))?;
        writer.keep(writer.encode(writer.within(&[zeros]).remove(0), &progress.part(0.1, 1.0), &mut drop)?);
        writer.join_first_levels(usize::MAX)?;
        (1..count).for_each(|_| _ = writer.repeat_if_exact());
        start.write_file(&writer.levels()?, &mut file)?;
    } else {
        let mut levels = vec![RowsWriter::new(samples, limits)?.encode(&zeros, progress)?.level];
        (1..count).for_each(|_| levels.push(levels[0].repeated()));
        start.write_file(&levels, &mut file)?;
    }
    let mut decoder = Decoder::within(limits);
    decoder.feed(&file)?;
    decoder.finish()
}
