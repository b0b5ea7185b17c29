//! A level as pixels for a screen.

use super::{Painting, Palette};
use crate::Result;
use crate::error::bad_options;
use crate::field::{Description, Grid, Lattice, Slice};
use crate::hierarchy::PreparedLevel;
use crate::reconstruct::{RenderOptions, check_axes};

/// How to paint a level.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PaintOptions {
    /// The channel that goes through the palette. By default a source keeps [its colours](Description::has_colours),
    /// and any other shows its first channel.
    pub channel: Option<usize>,
    /// The colour map; by default viridis, and the cyclic one for an angle.
    pub palette: Option<Palette>,
    /// The values at the ends of the palette; by default the channel's range.
    pub range: Option<[f64; 2]>,
    /// Whether the Voronoi cells and their sites are drawn.
    pub cells: bool,
}

impl Description {
    /// Whether it is painted in colours of its own: a picture, classes, or channels named r, g and b.
    pub fn has_colours(&self) -> bool {
        Painting::is_coloured(self) || self.classes.is_some()
    }
}

impl PreparedLevel {
    /// The level as a picture: RGBA, not premultiplied, for the nodes of a lattice in their order. In 3D the lattice
    /// must have one node along some axis. `source` is the hierarchy's description. No value is transparent.
    pub fn paint(&self, lattice: &Lattice, source: &Description, options: &PaintOptions) -> Result<Vec<[u8; 4]>> {
        check_axes(lattice, source.dimensions())?;
        let (channel, channels) = (options.channel.unwrap_or(0), self.channels());
        let Some(ranged) = source.channels.get(channel).filter(|_| source.channels.len() == channels) else {
            bad_options!("there is no channel {channel}; the channels are 0 to {}", channels - 1);
        };
        let range @ [low, high] = options.range.unwrap_or([ranged.min, ranged.min + ranged.range()]);
        if options.range.is_some() && !(high - low).is_normal() {
            bad_options!("a palette cannot range from {low} to {high}");
        }
        let plane = match lattice.shape().iter().rposition(|&side| side == 1) {
            _ if lattice.dimensions() == 2 => lattice.clone(),
            Some(axis) => Slice { axis, at: lattice.first()[axis] }.flatten(lattice)?,
            None => bad_options!("a picture of a volume needs a grid with one node along some axis"),
        };
        let mut grid = Grid::zeroed(&plane, channels)?;
        self.render_valid_parts(lattice, &RenderOptions::default(), grid.values_mut())?;
        let mut painting = if options.channel.is_none() && source.has_colours() {
            Painting::with_depth(&grid, source, false)?
        } else {
            let colour = options.palette.unwrap_or(Palette::of(ranged)).over(range);
            Painting::paint(&grid, source, false, |values| colour(values[channel]).map(|it| f64::from(it) / 255.0))
        };
        if options.cells {
            painting.draw_cells_of(self, lattice);
        }
        Ok(painting.into_grid_order())
    }
}

impl Painting {
    fn into_grid_order(self) -> Vec<[u8; 4]> {
        let mut rows: Vec<&[[u16; 4]]> = self.pixels.chunks_exact(self.width).collect();
        if self.is_flipped {
            rows.reverse();
        }
        rows.into_iter().flatten().map(|pixel| pixel.map(|number| number as u8)).collect()
    }
}
