//! Writing a grid: the choice of its format, the check that this can hold it, and the run of its writer.
//!
//! ```text
//! path, Lattice, Description ─check→ GridFile ─writer asks Bands, Bands ask the caller→ file ─carried→ sidecars, Remarks
//! ```
//!
//! Writers pull: each asks [`Bands`] for rows in the order that its format stores them, so memory does not grow with
//! the grid. A header may have to say whether any node lacks a value before that is known. It then says no, and the
//! writer is run a second time if that proves wrong.
//!
//! # Invariants
//!
//! - What can be refused from the path, the size and the options is refused before any value is computed.
//! - The file appears whole or not at all, and an earlier file of its name stays until then.
//! - What the format cannot hold of the description goes into a file beside it, or is a warning in the [`Remarks`].

use std::io::Seek;
use std::path::{Path, PathBuf};

use super::bands::{Still, Stop, Unscaled};
use super::output::{extension_of, write_whole};
use super::sidecars::Renewal;
use super::volume::{nifti, nrrd, vtk};
use super::{Bands, Frames, Limits, animation, ascii_grid, carried, csv, jpeg, netcdf, npy, png, sides, tiff};
use crate::Result;
use crate::error::{bad_input, bad_options};
use crate::field::{Channel, Crs, Description, Grid, Kind, Lattice, NumberType, Sites, TURN};
use crate::hierarchy::Hierarchy;
use crate::limits::amount;
use crate::progress::Progress;

/// How to write a grid.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// The type of the numbers. By default that of the source raster; floats in a `.npy` and for
    /// scattered data. With `Uint8` or `Uint16`, a picture of measurements is grey and not colour-mapped.
    pub number_type: Option<NumberType>,
    /// Labels the output, in place of the source's reference system. Nothing is projected.
    pub crs: Option<Crs>,
    /// Applies each channel's [`calibration`](crate::Channel::calibration), so that the file holds floats in the
    /// channel's unit and not the source's stored numbers.
    pub unscale: bool,
    /// The quality of a JPEG, from 1 to 100; by default 90.
    pub quality: Option<u8>,
    /// Asks for all nodes at once, which the discrete methods need: their results depend on where a grid ends.
    pub in_one_band: bool,
    /// How large the output may be.
    pub limits: Limits,
    /// Hears how far the work has come, after each band of the grid.
    pub progress: Progress,
}

/// Sentences for the user on a file that was written.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Remarks {
    /// How the values were stored.
    pub notes: Vec<String>,
    /// What the format has lost.
    pub warnings: Vec<String>,
}

/// The formats that a grid can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GridFormat {
    Png,
    Jpeg,
    Gif,
    Apng,
    Tiff,
    AsciiGrid,
    Csv,
    Npy,
    NetCdf,
    Nrrd,
    Nifti,
    GzippedNifti,
    VtkXml,
    VtkLegacy,
}

const EXTENSIONS: &[(&str, GridFormat)] = &[
    ("png", GridFormat::Png),
    ("jpg", GridFormat::Jpeg),
    ("jpeg", GridFormat::Jpeg),
    ("gif", GridFormat::Gif),
    ("apng", GridFormat::Apng),
    ("tif", GridFormat::Tiff),
    ("tiff", GridFormat::Tiff),
    ("asc", GridFormat::AsciiGrid),
    ("csv", GridFormat::Csv),
    ("npy", GridFormat::Npy),
    ("nc", GridFormat::NetCdf),
    ("nrrd", GridFormat::Nrrd),
    ("nii", GridFormat::Nifti),
    ("nii.gz", GridFormat::GzippedNifti),
    ("vti", GridFormat::VtkXml),
    ("vtk", GridFormat::VtkLegacy),
];

impl GridFormat {
    pub fn of(path: &Path) -> Result<Self> {
        let own = match extension_of(path) {
            last if last == "gz" => format!("{}.gz", extension_of(&path.with_extension(""))),
            last => last,
        };
        match EXTENSIONS.iter().find(|(extension, _)| *extension == own) {
            Some(&(_, format)) => Ok(format),
            None => {
                let all: Vec<String> = EXTENSIONS.iter().map(|(extension, _)| format!(".{extension}")).collect();
                bad_options!(
                    "{}: the format of an output follows its extension; use one of {}",
                    crate::error::verbatim(&path.to_string_lossy()),
                    all.join(" ")
                )
            }
        }
    }

    pub fn is_picture(self) -> bool {
        matches!(self, Self::Png | Self::Jpeg | Self::Gif | Self::Apng)
    }

    pub fn is_animation(self) -> bool {
        matches!(self, Self::Gif | Self::Apng)
    }

    /// Whether its nodes need not be evenly spaced on the map: it lists their coordinates, or has none.
    pub fn takes_uneven_axes(self) -> bool {
        matches!(self, Self::NetCdf | Self::Csv | Self::Npy)
    }

    fn takes(self, dimensions: usize) -> bool {
        dimensions == 2 || !(self.is_picture() || matches!(self, Self::Tiff | Self::AsciiGrid))
    }

    fn longest_side(self) -> usize {
        if matches!(self, Self::Jpeg | Self::Gif) { 65_500 } else { i32::MAX as usize }
    }
}

/// A grid's file that is yet to be written.
pub(crate) struct GridFile<'a> {
    path: &'a Path,
    format: GridFormat,
    lattice: &'a Lattice,
    source: &'a Description,
    options: WriteOptions,
    /// Files that are never removed as stale, although they are named like the output's sidecars.
    pub inputs: Vec<PathBuf>,
}

impl<'a> GridFile<'a> {
    /// Finds out before the work whether the file can be written.
    pub fn new(path: &'a Path, lattice: &'a Lattice, source: &'a Description, options: WriteOptions) -> Result<Self> {
        let file = Self { path, format: GridFormat::of(path)?, lattice, source, options, inputs: Vec::new() };
        file.check().map(|()| file).map_err(|error| error.in_file(path))
    }

    fn check(&self) -> Result<()> {
        let Self { format, lattice, source, options, .. } = self;
        if lattice.dimensions() != source.dimensions() || !format.takes(lattice.dimensions()) {
            bad_options!(
                "this format cannot hold a grid of {} axes; write a .nc, .nrrd, .nii, .vti or .npy, or one --slice",
                lattice.dimensions()
            );
        }
        if lattice.nodes() as u64 > options.limits.nodes {
            let bytes = amount(lattice.nodes() as f64 * source.channels.len() as f64 * 8.0);
            bad_input!(
                "a grid of {} nodes is {bytes} of numbers; choose a smaller size, or raise the limit of {} nodes with --max-nodes",
                sides(lattice.shape()),
                options.limits.nodes
            );
        }
        if lattice.shape().iter().any(|&side| side > format.longest_side()) {
            bad_options!(
                "this format holds at most {} pixels along a side; choose a smaller size",
                format.longest_side()
            );
        }
        match (format, options.number_type) {
            (_, None | Some(NumberType::Uint8)) | (GridFormat::Png | GridFormat::Apng, Some(NumberType::Uint16)) => {}
            (_, Some(other)) if format.is_picture() => bad_options!("this format cannot hold {other}; write a .tif"),
            _ => {}
        }
        if *format == GridFormat::Csv && options.number_type.is_some() {
            bad_options!("a .csv holds numbers in full; leave --type out");
        }
        if options.quality.is_some() && *format != GridFormat::Jpeg {
            bad_options!("--quality is for a .jpg");
        }
        if let Some(quality) = options.quality.filter(|quality| !(1..=100).contains(quality)) {
            bad_options!("--quality must be from 1 to 100, not {quality}");
        }
        if *format == GridFormat::AsciiGrid {
            ascii_grid::check(source.channels.len(), source.transform.as_ref())?;
        }
        Ok(())
    }

    /// Calls `fill` for bands of the lattice, cut along its last axis, in the order that the format needs.
    pub fn write(&self, progress: &Progress, fill: impl FnMut(&Lattice, &mut [f64]) -> Result<()>) -> Result<Remarks> {
        self.write_frames(progress, &mut Still(fill))
    }

    pub fn write_frames(&self, progress: &Progress, frames: &mut dyn Frames) -> Result<Remarks> {
        match self.options.unscale {
            true => self.write_as(&self.source.unscaled(), progress, &mut Unscaled { frames, source: self.source }),
            false => self.write_as(self.source, progress, frames),
        }
    }

    /// `source` describes what the frames give.
    fn write_as(&self, source: &Description, progress: &Progress, frames: &mut dyn Frames) -> Result<Remarks> {
        if let Some(names) = source.uneven_axes().filter(|_| !self.format.takes_uneven_axes()) {
            let placeless = Description { transform: None, crs: None, plane_transform: None, ..source.clone() };
            let mut remarks = self.write_as(&placeless, progress, frames)?;
            let lost =
                format!("this format cannot hold the uneven spacing of {names}, so it has no coordinates; a .nc does");
            remarks.warnings.push(lost);
            return Ok(remarks);
        }
        let renewal = Renewal::new(self.path, &self.inputs);
        let bands = Bands::new(self.lattice, source, &self.options, frames, progress);
        let mut bands = bands.map_err(|error| error.in_file(self.path))?;
        write_whole(self.path, |file| {
            loop {
                let written = match self.format {
                    GridFormat::Png => png::write(&mut *file, &mut bands),
                    GridFormat::Jpeg => jpeg::write(&mut *file, &mut bands),
                    GridFormat::Gif => animation::write_gif(&mut *file, &mut bands),
                    GridFormat::Apng => animation::write_apng(&mut *file, &mut bands),
                    GridFormat::Tiff => tiff::write(&mut *file, &mut bands),
                    GridFormat::AsciiGrid => ascii_grid::write(&mut *file, &mut bands),
                    GridFormat::Csv => csv::write_grid(&mut *file, &mut bands),
                    GridFormat::Npy => npy::write(&mut *file, &mut bands),
                    GridFormat::NetCdf => netcdf::write(file, &mut bands),
                    GridFormat::Nrrd => nrrd::write(&mut *file, &mut bands),
                    GridFormat::Nifti => nifti::write(&mut *file, &mut bands),
                    GridFormat::GzippedNifti => nifti::write_gzipped(&mut *file, &mut bands),
                    GridFormat::VtkXml => vtk::write_xml(&mut *file, &mut bands),
                    GridFormat::VtkLegacy => vtk::write_legacy(&mut *file, &mut bands),
                };
                match written {
                    Ok(()) => return Ok(()),
                    Err(Stop::Failed(error)) => return Err(error),
                    Err(Stop::UnexpectedGap) => bands.start_again_with_gaps(),
                }
                file.rewind()?;
                file.get_ref().set_len(0)?;
            }
        })?;
        let mut remarks = std::mem::take(&mut bands.remarks);
        // A device or a pipe has no files beside it.
        carried::finish(self.format, &bands, self.path.is_file().then_some(&renewal), &mut remarks)?;
        Ok(remarks)
    }
}

/// Writes a grid in the format that the extension names, whole or not at all, without holding it
/// in memory. `fill` gives the values of a part of the lattice, as
/// [`Interpolator::render_into`](crate::Interpolator::render_into) does, and may be asked twice.
/// `source` says what they mean and where they lie, as for [`Grid::save`].
///
/// What the format cannot hold of that goes into a `.prj` or an `.aux.xml` beside the file. Such files of an
/// earlier raster of the same name are removed, with its mask, its overviews and its world file.
pub fn write_grid(
    path: impl AsRef<Path>,
    lattice: &Lattice,
    source: &Description,
    options: &WriteOptions,
    fill: impl FnMut(&Lattice, &mut [f64]) -> Result<()>,
) -> Result<Remarks> {
    GridFile::new(path.as_ref(), lattice, source, options.clone())?.write(&options.progress, fill)
}

impl Grid {
    /// [`write_grid`] for a grid that is in memory. `source` is the description of the hierarchy or the samples that it
    /// was rendered from, or else [`Sites::describe`].
    pub fn save(&self, path: impl AsRef<Path>, source: &Description, options: &WriteOptions) -> Result<Remarks> {
        if self.channels() != source.channels.len() {
            bad_options!("the grid has {} channels, but its source {}", self.channels(), source.channels.len());
        }
        write_grid(path, self.lattice(), source, &WriteOptions { in_one_band: true, ..options.clone() }, |_, values| {
            values.copy_from_slice(self.values());
            Ok(())
        })
    }
}

impl Sites {
    /// The description of scattered measurements at these sites, which [`Grid::save`] and [`write_grid`] need where
    /// there are no [`Samples`](crate::Samples). Its names are the defaults, and may be changed.
    ///
    /// The sites of a raster do not know that they are, so take the raster's own description for those.
    pub fn describe(&self) -> Description {
        let mut channels = Channel::measured(self.channels());
        for values in self.values().chunks_exact(self.channels()) {
            for (channel, &value) in channels.iter_mut().zip(values) {
                (channel.min, channel.max) = (channel.min.min(value), channel.max.max(value));
            }
        }
        for &(index, low) in self.angles.channels() {
            let channel = &mut channels[index];
            (channel.is_angle, channel.min, channel.max) = (true, low, low + TURN);
        }
        Description {
            scale: self.scale().to_vec(),
            // That of a raster is in columns, and scattered longitudes are degrees.
            period: self.period.filter(|period| period.last.is_none()),
            ..Description::new(self.dimensions(), None, self.len(), Kind::Measurement, channels)
        }
    }
}

impl Hierarchy {
    /// Writes the `.vlod` file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_whole(path.as_ref(), |file| self.write_to(file))
    }
}
