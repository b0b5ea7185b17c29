//! `vorolod render`.

use std::path::PathBuf;

use clap::Args;

use super::clipping::{ClipFlag, Placed};
use super::console::Console;
use super::files::{check_output, load};
use super::flags::{Chosen, GridFlags, SiteFlags};
use super::interpolation::DistanceFlag;
use super::parse;
use super::slicing::{SliceFlag, View};
use super::writing::WriteFlags;
use crate::error::bad_options;
use crate::formats::{Frames, GridFormat};
use crate::paint::Painting;
use crate::{Description, Error, Grid, Hierarchy, Lattice, Limits, PreparedLevel, Result};

/// Reconstruct a level as a picture, a raster or an animation, at any size
#[derive(Args)]
#[command(after_help = "Examples:
  vorolod render photo.vlod -o photo.png
  vorolod render photo.vlod -o cells.png --points 500 --size 2048x2048 --cells
  vorolod render photo.vlod -o refinement.gif
  vorolod render terrain.vlod -o filled.tif --fill --type float32
  vorolod render terrain.vlod -o part.npy --pixels --bounds 100,100,200,200 --spacing 0.25
  vorolod render river.vlod -o bed.tif --clip banks.geojson
  vorolod render head.vlod -o head.nii.gz
  vorolod render head.vlod -o side.png --slice x=50%")]
pub(super) struct Render {
    /// The hierarchy, or - for standard input
    #[arg(value_name = "FILE.vlod")]
    input: PathBuf,
    /// The file to write: .png .jpg .tif .asc .npy .csv .nc .nrrd .nii .nii.gz .vti .vtk, or .gif .apng for the refinement in motion
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    sites: SiteFlags,
    /// Draw the Voronoi cells and their sites over the picture
    #[arg(long)]
    cells: bool,
    /// Interpolate across the source's holes; with --outside extend, fill its margins too
    #[arg(long)]
    fill: bool,
    /// The frames of a .gif or an .apng [default: 24]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    frames: Option<u16>,
    #[command(flatten)]
    distance: DistanceFlag,
    #[command(flatten)]
    clip: ClipFlag,
    #[command(flatten)]
    grid: GridFlags,
    #[command(flatten)]
    slice: SliceFlag,
    #[command(flatten)]
    writing: WriteFlags,
    /// Refuse work that is estimated to need more memory [default: what is free]
    #[arg(long, value_name = "BYTES", value_parser = parse::count, help_heading = "Limits", hide_short_help = true)]
    max_memory: Option<usize>,
}

impl Render {
    pub fn run(self, console: &Console) -> Result<()> {
        let format = GridFormat::of(&self.output)?;
        if self.cells && !format.is_picture() {
            bad_options!("--cells draws on a picture; write a .png, or get the cells from `vorolod export`");
        }
        if self.frames.is_some() && !format.is_animation() {
            bad_options!("--frames is for an animation; write a .gif or an .apng");
        }
        check_output(&self.output, &[&self.input])?;
        let limits = Limits { memory: self.max_memory, ..Limits::default() };
        let hierarchy = load(&self.input, self.sites.extent(), limits, console)?;
        let source = hierarchy.description();
        let source = &Description { mask: source.mask.clone().filter(|_| !self.fill), ..source.clone() };
        let view = &self.slice.view(&self.grid, format, source, &hierarchy.lattice()?, console)?;
        let of_input = |error: Error| error.in_file(&self.input);
        let last = self.sites.chosen(&hierarchy, Some(&view.nodes(&view.lattice)?), console).map_err(of_input)?;
        let file = self.writing.file(&self.output, &view.lattice, &view.source, self.grid.options().method, limits)?;
        let boundary = self.clip.read(source, &self.output, limits, console)?;
        self.distance.remark(last.points(&hierarchy), source, console);
        let frames = growing(&hierarchy, last, if format.is_animation() { self.frames.unwrap_or(24) } else { 1 });
        let mut scene = Scene {
            command: &self,
            hierarchy: &hierarchy,
            view,
            boundary,
            frames,
            present: None,
            straight: None,
            has_value: false,
        };
        let remarks = console.with_progress("rendering", |progress| file.write_frames(&progress, &mut scene))?;
        console.remarks(&self.output, &remarks);
        if !scene.has_value {
            let unit = if source.transform.is_some() { ", which are map coordinates without --pixels" } else { "" };
            console.warning(format_args!("no node has a value; check --bounds{unit}{}", self.clip.hint()));
        }
        Ok(())
    }
}

/// Counts that grow by a constant factor up to the last. Beyond the free sites they are whole levels.
fn growing(hierarchy: &Hierarchy, last: Chosen, frames: u16) -> Vec<Chosen> {
    let (levels, first) = (hierarchy.levels(), hierarchy.levels()[0].points as f64);
    let factor = (last.points(hierarchy) as f64 / first).powf(1.0 / f64::from(frames.max(2) - 1));
    let frame = |frame: u16| {
        let count = (first * factor.powi(frame.into())).round() as usize;
        match levels.partition_point(|level| level.points <= count) {
            next if levels.get(next).is_none_or(|level| level.spacing.is_some()) => Chosen::Level(next.max(1) - 1),
            _ => Chosen::First(count),
        }
    };
    let mut all: Vec<Chosen> =
        (0..frames - 1).map(frame).filter(|frame| frame.points(hierarchy) < last.points(hierarchy)).collect();
    all.dedup_by_key(|frame| frame.points(hierarchy));
    all.push(last);
    all
}

struct Scene<'a> {
    command: &'a Render,
    hierarchy: &'a Hierarchy,
    view: &'a View,
    boundary: Placed<'a>,
    frames: Vec<Chosen>,
    /// The frame that was filled last.
    present: Option<(usize, PreparedLevel)>,
    /// Its last band before alpha multiplied the colours, if some pixel there is transparent.
    straight: Option<Grid>,
    has_value: bool,
}

impl Scene<'_> {
    fn render(&mut self, frame: usize, own: &Lattice, values: &mut [f64]) -> Result<()> {
        let band = &self.view.nodes(own)?;
        let Render { grid, fill, distance, .. } = self.command;
        let kept = self.present.take().filter(|(kept, _)| *kept == frame).map(|(_, level)| Ok(level));
        let level = kept.unwrap_or_else(|| {
            let level = self.frames[frame].prepare(self.hierarchy, grid.outside, *fill)?;
            let level = level.with_max_distance(distance.in_samples(self.hierarchy.description()))?;
            self.boundary.apply(level, PreparedLevel::with_clip)
        })?;
        match self.view.positions(own) {
            Some(_) if self.command.cells => bad_options!("--cells on unevenly spaced axes needs --pixels"),
            Some(positions) => values.copy_from_slice(&level.sample(&positions)?),
            None => level.render_valid_parts(band, &grid.options(), values)?,
        }
        let has_hidden_colours =
            |_: &PreparedLevel| values.chunks_exact(level.channels()).any(|pixel| pixel[pixel.len() - 1] < 0.5);
        self.straight = level
            .with_straight_alpha()
            .filter(has_hidden_colours)
            .map(|level| level.render(band, &grid.options()))
            .transpose()?;
        self.present = Some((frame, level));
        Ok(())
    }
}

impl Frames for Scene<'_> {
    fn count(&self) -> usize {
        self.frames.len()
    }

    fn fill(&mut self, frame: usize, band: &Lattice, values: &mut [f64]) -> Result<()> {
        self.render(frame, band, values).map_err(|error| error.in_file(&self.command.input))?;
        self.has_value = self.has_value || values.iter().any(|value| !value.is_nan());
        Ok(())
    }

    fn has_overlay(&self) -> bool {
        self.command.cells
    }

    fn draw(&self, painting: &mut Painting, band: &Lattice) {
        self.straight.iter().for_each(|straight| painting.restore_hidden_colours(straight, &self.view.source));
        if let (true, Ok(band), Some((_, level))) = (self.command.cells, self.view.nodes(band), &self.present) {
            painting.draw_cells_of(level, &band);
        }
    }
}
