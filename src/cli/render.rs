//! `vorolod render`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::flags::{Chosen, ClipFlag, DistanceFlag, GridFlags, PlacedBoundary, SiteFlags, SliceFlag, WriteFlags};
use super::inputs::load;
use super::output_grid::OutputGrid;
use super::outputs::check_output;
use super::parse;
use crate::error::bad_options;
use crate::formats::{Frames, GridFormat};
use crate::paint::Painting;
use crate::{Description, Error, Grid, Hierarchy, Lattice, Limits, PreparedLevel, Result};

const DEFAULT_FRAMES: u16 = 24;

/// Decompress a .vlod file to an image, a raster, a volume or an animation, at any size
///
/// Interpolates one level onto a grid: by default the last level, at the size of the original. With --bounds, only the
/// tiles that the region needs are read.
#[derive(Args)]
#[command(after_help = "Examples:
  vorolod render photo.vlod -o photo.png
  vorolod render world.vlod -o alps.tif --bounds 5,43,17,49 --spacing 0.01
  vorolod render photo.vlod -o cells.png --points 500 --size 2048x2048 --cells
  vorolod render photo.vlod -o refinement.gif
  vorolod render terrain.vlod -o filled.tif --fill --type float32
  vorolod render terrain.vlod -o part.npy --pixels --bounds 100,100,200,200 --spacing 0.25
  vorolod render river.vlod -o bed.tif --clip banks.geojson
  vorolod render head.vlod -o head.nii.gz
  vorolod render head.vlod -o side.png --slice x=50%")]
pub(super) struct Render {
    /// A file from `build` or `compress`; - for standard input
    #[arg(value_name = "FILE.vlod")]
    input: PathBuf,
    /// The file to write; its extension sets the format: .png .jpg .tif .asc .npy .csv .nc .nrrd .nii .nii.gz .vti
    /// .vtk, or .gif .apng for an animation from coarse to fine
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    sites: SiteFlags,
    /// Draw the Voronoi cells and their sites over the image
    #[arg(long)]
    cells: bool,
    /// Fill no-data holes by interpolation; add --outside extend to fill the margins too
    #[arg(long)]
    fill: bool,
    /// The number of frames in a .gif or an .apng [default: 24]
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
    /// Refuse work that is estimated to need more memory than this, such as 4G [default: the free memory]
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
        let whole = hierarchy.lattice()?;
        let slice = self.slice.slice(&self.grid, format, source, &whole, console)?;
        let output = &OutputGrid::new(&self.grid, slice, format, source, &whole, console)?;
        let of_input = |error: Error| error.in_file(&self.input);
        let last = self.sites.chosen(&hierarchy, Some(&output.nodes(&output.lattice)?), console).map_err(of_input)?;
        let file =
            self.writing.file(&self.output, &output.lattice, &output.source, self.grid.options().method, limits)?;
        let boundary = self.clip.read(source, &self.output, limits, console)?;
        self.distance.remark(last.points(&hierarchy), source, console);
        let frames = frame_sequence(
            &hierarchy,
            last,
            if format.is_animation() { self.frames.unwrap_or(DEFAULT_FRAMES) } else { 1 },
        );
        let mut renderer = Renderer {
            command: &self,
            hierarchy: &hierarchy,
            output,
            boundary,
            frames,
            prepared: None,
            straight: None,
            has_value: false,
        };
        let remarks = console.with_progress("rendering", |progress| file.write_frames(&progress, &mut renderer))?;
        console.remarks(&self.output, &remarks);
        if !renderer.has_value {
            let unit = if source.transform.is_some() { ", which are map coordinates without --pixels" } else { "" };
            console.warning(format_args!("no node has a value; check --bounds{unit}{}", self.clip.hint()));
        }
        Ok(())
    }
}

/// The sites of each frame, ending with `last`. Their number grows by a constant factor. Lattice levels can only be
/// shown whole, and frames that would repeat are left out.
fn frame_sequence(hierarchy: &Hierarchy, last: Chosen, frames: u16) -> Vec<Chosen> {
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

/// Gives the writer the values of each frame, one band of rows at a time. A still image is one frame.
struct Renderer<'a> {
    command: &'a Render,
    hierarchy: &'a Hierarchy,
    output: &'a OutputGrid,
    boundary: PlacedBoundary<'a>,
    frames: Vec<Chosen>,
    /// The current frame's number and its level, which is kept from band to band.
    prepared: Option<(usize, PreparedLevel)>,
    /// The last band with straight (not premultiplied) alpha, if it has transparent pixels whose colours the file
    /// keeps.
    straight: Option<Grid>,
    has_value: bool,
}

impl Renderer<'_> {
    fn render(&mut self, frame: usize, own: &Lattice, values: &mut [f64]) -> Result<()> {
        let band = &self.output.nodes(own)?;
        let Render { grid, fill, distance, .. } = self.command;
        let kept = self.prepared.take().filter(|(kept, _)| *kept == frame).map(|(_, level)| Ok(level));
        let level = kept.unwrap_or_else(|| {
            let level = self.frames[frame].prepare(self.hierarchy, grid.outside, *fill)?;
            let level = level.with_max_distance(distance.in_samples(self.hierarchy.description()))?;
            self.boundary.apply(level, PreparedLevel::with_clip)
        })?;
        match self.output.positions(own) {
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
        self.prepared = Some((frame, level));
        Ok(())
    }
}

impl Frames for Renderer<'_> {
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
        self.straight.iter().for_each(|straight| painting.restore_hidden_colours(straight, &self.output.source));
        if let (true, Ok(band), Some((_, level))) = (self.command.cells, self.output.nodes(band), &self.prepared) {
            painting.draw_cells_of(level, &band);
        }
    }
}
