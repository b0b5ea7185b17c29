//! The flag that picks one plane of a volume.

use clap::Args;

use super::console::Console;
use super::flags::GridFlags;
use super::parse::{self, Coordinate};
use super::uneven::Uneven;
use crate::error::bad_options;
use crate::field::Slice;
use crate::formats::GridFormat;
use crate::{Description, Lattice, Method, Result};

#[derive(Args)]
pub(super) struct SliceFlag {
    /// Of a volume, write only this plane: z=40 in voxels or a table's coordinates, z=2021-07-01, or z=25% [default for a
    /// picture: z=50%]. --size and --bounds are then those of the plane
    #[arg(long, value_name = "AXIS=AT", value_parser = wanted, help_heading = "Grid")]
    slice: Option<Wanted>,
}

#[derive(Clone, Copy)]
struct Wanted {
    axis: usize,
    at: Coordinate,
    is_share: bool,
}

fn wanted(text: &str) -> std::result::Result<Wanted, String> {
    let axis = |name: &str| ["x", "y", "z"].iter().position(|own| own.eq_ignore_ascii_case(name));
    let Some((Some(axis), at)) = text.split_once('=').map(|(name, at)| (axis(name), at)) else {
        return Err("write it like z=40 or x=25%".to_owned());
    };
    let (at, is_share) = (parse::coordinate(at.trim_end_matches('%'))?, at.ends_with('%'));
    if is_share && !matches!(at, Coordinate::Number(0.0..=100.0)) {
        return Err("a share is from 0% to 100%".to_owned());
    }
    Ok(Wanted { axis, at, is_share })
}

/// What a file is to show of a field.
pub(super) struct View {
    pub source: Description,
    pub lattice: Lattice,
    slice: Option<Slice>,
    uneven: Option<Uneven>,
}

impl View {
    /// The positions of a band's nodes in the field's own dimensions, if they are no lattice there.
    pub fn positions(&self, band: &Lattice) -> Option<Vec<f64>> {
        let positions = self.uneven.as_ref()?.positions(band);
        let Some(Slice { axis, at }) = self.slice else { return Some(positions) };
        let lifted = |&[a, b]: &[f64; 2]| [[at, a, b], [a, at, b], [a, b, at]][axis];
        Some(positions.as_chunks().0.iter().flat_map(lifted).collect())
    }

    /// A band of the file's nodes, in the field's own dimensions.
    pub fn nodes(&self, band: &Lattice) -> Result<Lattice> {
        self.slice.map_or(Ok(band.clone()), |slice| slice.lift(band))
    }
}

impl SliceFlag {
    /// `whole` is the field's default lattice.
    pub fn view(
        &self,
        grid: &GridFlags,
        format: GridFormat,
        source: &Description,
        whole: &Lattice,
        console: &Console,
    ) -> Result<View> {
        let slice = match self.slice {
            Some(_) if whole.dimensions() == 2 => bad_options!("--slice is for a volume, but this is 2D"),
            Some(Wanted { axis, at: Coordinate::Number(number), is_share: true }) => {
                Some(Slice::at_share(whole, axis, number / 100.0))
            }
            Some(Wanted { axis, at: Coordinate::Number(at), .. }) => Some(Slice { axis, at }),
            Some(Wanted { axis, at: date, .. }) => {
                let mut position = [0.0; 3];
                source.samples_to_map(&mut position);
                position[axis] = date.along(source, axis)?;
                source.map_to_samples(&mut position);
                Some(Slice { axis, at: position[axis] })
            }
            None => Slice::middle(whole).filter(|_| format.is_picture()),
        };
        let Some(slice) = slice else {
            let mut source = source.clone();
            let uneven = Uneven::of(&mut source, grid, format, console)?;
            return Ok(View { lattice: grid.lattice_of(&source, whole)?, source, slice, uneven });
        };
        if self.slice.is_none() {
            console.note(format!("the picture shows the plane z={}; --slice chooses another", slice.at as f32));
        }
        let [first, last] = [whole.first(), whole.last()].map(|corner| corner[slice.axis]);
        if !(first..=last).contains(&slice.at) && grid.outside == crate::Outside::NoData {
            if self.slice.is_some_and(|wanted| !matches!(wanted.at, Coordinate::Number(_))) {
                bad_options!(
                    "the date of --slice is {} the data's times",
                    if slice.at < first { "before" } else { "after" }
                );
            }
            bad_options!("--slice at {} misses the data, which runs from {first} to {last} on that axis", slice.at);
        }
        if grid.options().method == Method::DiscretePlain {
            bad_options!("discrete-plain samples only the grid, so it needs the whole volume; use --method discrete");
        }
        let (mut source, mut plane) = (slice.describe(source), slice.flatten(whole)?);
        let uneven = Uneven::of(&mut source, grid, format, console)?;
        if source.shape.is_none() {
            plane = Lattice::covering(plane.first(), plane.last())?;
        } else if format.is_picture() {
            // Pixels are square, although voxels need not be.
            let finest = source.scale[0].min(source.scale[1]);
            let side =
                |axis: usize| ((plane.shape()[axis] - 1) as f64 * source.scale[axis] / finest).round() as usize + 1;
            plane = Lattice::new(&[side(0), side(1)], plane.first(), plane.last())?;
        }
        Ok(View { lattice: grid.lattice_of(&source, &plane)?, source, slice: Some(slice), uneven })
    }
}
