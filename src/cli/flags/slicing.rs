//! `--slice`: one plane of a volume.

use clap::Args;

use super::GridFlags;
use crate::cli::console::Console;
use crate::cli::parse::{self, Coordinate};
use crate::error::bad_options;
use crate::field::Slice;
use crate::formats::GridFormat;
use crate::{Description, Lattice, Result};

#[derive(Args)]
pub(in crate::cli) struct SliceFlag {
    /// Write one slice of a volume: z=40, z=25% or z=2021-07-01 [default for an image: z=50%]
    ///
    /// A number is a voxel index, or a coordinate if the data is scattered points. --size and --bounds then take the
    /// two axes of the slice.
    #[arg(long, value_name = "AXIS=AT", value_parser = slice_argument, help_heading = "Grid")]
    slice: Option<SliceArgument>,
}

#[derive(Clone, Copy)]
struct SliceArgument {
    axis: usize,
    at: Coordinate,
    /// Whether `at` is a percentage of the axis.
    is_share: bool,
}

fn slice_argument(text: &str) -> std::result::Result<SliceArgument, String> {
    let axis = |name: &str| ["x", "y", "z"].iter().position(|own| own.eq_ignore_ascii_case(name));
    let Some((Some(axis), at)) = text.split_once('=').map(|(name, at)| (axis(name), at)) else {
        return Err("write it like z=40 or x=25%".to_owned());
    };
    let (at, is_share) = (parse::coordinate(at.trim_end_matches('%'))?, at.ends_with('%'));
    if is_share && !matches!(at, Coordinate::Number(0.0..=100.0)) {
        return Err("the percentage must be from 0% to 100%".to_owned());
    }
    Ok(SliceArgument { axis, at, is_share })
}

impl SliceFlag {
    /// The plane to write, or `None` for the whole field. `whole` is the field's default lattice.
    pub fn slice(
        &self,
        grid: &GridFlags,
        format: GridFormat,
        source: &Description,
        whole: &Lattice,
        console: &Console,
    ) -> Result<Option<Slice>> {
        let slice = match self.slice {
            Some(_) if whole.dimensions() == 2 => bad_options!("--slice is for a volume, but this is 2D"),
            Some(SliceArgument { axis, at: Coordinate::Number(number), is_share: true }) => {
                Some(Slice::at_share(whole, axis, number / 100.0))
            }
            Some(SliceArgument { axis, at: Coordinate::Number(at), .. }) => Some(Slice { axis, at }),
            Some(SliceArgument { axis, at: date, .. }) => {
                let mut position = [0.0; 3];
                source.samples_to_map(&mut position);
                position[axis] = date.along(source, axis)?;
                source.map_to_samples(&mut position);
                Some(Slice { axis, at: position[axis] })
            }
            None => Slice::middle(whole).filter(|_| format.is_picture()),
        };
        let Some(slice) = slice else { return Ok(None) };
        if self.slice.is_none() {
            console.note(format!("the picture shows the plane z={}; --slice chooses another", slice.at as f32));
        }
        let [first, last] = [whole.first(), whole.last()].map(|corner| corner[slice.axis]);
        if !(first..=last).contains(&slice.at) && grid.outside == crate::Outside::NoData {
            if self.slice.is_some_and(|given| !matches!(given.at, Coordinate::Number(_))) {
                bad_options!(
                    "the date of --slice is {} the data's times",
                    if slice.at < first { "before" } else { "after" }
                );
            }
            bad_options!("--slice at {} misses the data, which runs from {first} to {last} on that axis", slice.at);
        }
        Ok(Some(slice))
    }
}
