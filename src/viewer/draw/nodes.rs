//! Where the values of a frame are taken.
//!
//! In the plane that is at the pixels. A volume is reconstructed once, on a grid of its own, which all views of it
//! share. The slices of a lattice level are the exception: each is taken at its own pixels, so that it shows every
//! sample of a volume of any size, and needs only the tiles that it cuts.

use std::array::from_fn;
use std::ops::Range;

use super::Request;
use crate::viewer::state::{Pane, Patch, Sight, Volume};
use crate::{Grid, Lattice, Result};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Nodes {
    Grid(Lattice),
    /// The pixels of the patch, and the visible part of each slice.
    Slices(Lattice, Vec<VisibleSlice>),
}

/// The part of a pane that is in view.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct VisibleSlice {
    /// One layer, in the volume's coordinates, with a node for each pixel.
    layer: Lattice,
    columns: Range<usize>,
    rows: Range<usize>,
    /// Whether the layer's first axis runs down the screen.
    is_transposed: bool,
}

impl Nodes {
    pub fn of(request: &Request, stride: usize) -> Result<Self> {
        let patch = request.scene.camera.patch(stride);
        match &request.scene.look.volume {
            None => patch.lattice().map(Self::Grid),
            Some(volume) if volume.sight == Sight::Slices && request.sublattice().is_some() => {
                let slices = volume.panes().into_iter().filter_map(|pane| VisibleSlice::of(pane, &patch, volume));
                Ok(Self::Slices(patch.lattice()?, slices.collect::<Result<_>>()?))
            }
            Some(volume) => volume.lattice(stride).map(Self::Grid),
        }
    }

    /// Lets `fill` compute the grid. Slices are computed one by one, and copied into one flat grid.
    pub fn values(&self, channels: usize, mut fill: impl FnMut(&Lattice) -> Result<Grid>) -> Result<Grid> {
        let (pixels, slices) = match self {
            Self::Grid(lattice) => return fill(lattice),
            Self::Slices(pixels, slices) => (pixels, slices),
        };
        let mut flat = Grid::zeroed(pixels, channels)?;
        flat.values_mut().fill(f64::NAN);
        for VisibleSlice { layer, columns, rows, is_transposed } in slices {
            for (node, values) in fill(layer)?.values().chunks_exact(channels).enumerate() {
                let (across, down) = match is_transposed {
                    true => (node / rows.len(), node % rows.len()),
                    false => (node % columns.len(), node / columns.len()),
                };
                let pixel = (rows.start + down) * pixels.shape()[0] + columns.start + across;
                flat.values_mut()[pixel * channels..][..channels].copy_from_slice(values);
            }
        }
        Ok(flat)
    }
}

impl VisibleSlice {
    /// `None` if the pane is out of view.
    fn of(pane: Pane, patch: &Patch, volume: &Volume) -> Option<Result<Self>> {
        let [a, b] = [0.0, 1.0].map(|share| patch.pixel(pane.project([share; 3])));
        let spans: [Range<usize>; 2] = from_fn(|axis| {
            let end = (a[axis].max(b[axis]).floor() + 1.0) as usize;
            a[axis].min(b[axis]).ceil() as usize..end.min(patch.size[axis])
        });
        if spans.iter().any(Range::is_empty) {
            return None;
        }
        let (mut shape, mut ends) = ([1; 3], [volume.cuts; 2]);
        for (axis, span) in spans.iter().enumerate() {
            shape[pane.axes[axis]] = span.len();
            for (shares, pixel) in ends.iter_mut().zip([span.start, span.end - 1]) {
                shares[pane.axes[axis]] = ((pixel as f64 - a[axis]) / (b[axis] - a[axis])).clamp(0.0, 1.0);
            }
        }
        let ([first, last], [columns, rows]) = (ends.map(|shares| volume.position(shares)), spans);
        let is_transposed = pane.axes[0] > pane.axes[1];
        Some(Lattice::new(&shape, &first, &last).map(|layer| Self { layer, columns, rows, is_transposed }))
    }
}
