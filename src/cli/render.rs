//! `vorolod render`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::files::{check_output, load};
use super::flags::{GridFlags, SiteFlags};
use super::parse;
use super::slicing::{SliceFlag, View};
use super::writing::WriteFlags;
use crate::error::bad_options;
use crate::formats::{Frames, GridFormat};
use crate::paint::Painting;
use crate::{Description, Hierarchy, Interpolator, Lattice, Limits, Method, Result};

/// Reconstruct a level as a picture, a raster or an animation, at any size
#[derive(Args)]
#[command(after_help = "Examples:
  vorolod render photo.vlod -o photo.png
  vorolod render photo.vlod -o cells.png --points 500 --size 2048x2048 --cells
  vorolod render photo.vlod -o refinement.gif
  vorolod render terrain.vlod -o filled.tif --fill --type float32
  vorolod render terrain.vlod -o part.npy --pixels --bounds 100,100,200,200 --spacing 0.25
  vorolod render head.vlod -o head.nii.gz
  vorolod render head.vlod -o side.png --slice x=50%")]
pub(super) struct Render {
    /// The hierarchy, or - for standard input
    #[arg(value_name = "FILE.vlod")]
    input: PathBuf,
    /// The file to write: .png .jpg .tif .asc .npy .csv .nrrd .nii .nii.gz .vti .vtk, or .gif .apng for the refinement in motion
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
        let sites = self.sites.sites(&hierarchy, console).map_err(|error| error.in_file(&self.input))?;
        let view = &self.slice.view(&self.grid, format, source, &hierarchy.lattice()?, console)?;
        let file = self.writing.file(&self.output, &view.lattice, &view.source, self.grid.options().method, limits)?;
        let frames = if format.is_animation() { self.frames.unwrap_or(24) } else { 1 };
        let counts = growing(hierarchy.levels()[0].points, sites.len(), frames);
        let last = hierarchy.interpolator_of(sites, hierarchy.interpolant(), limits)?.with_outside(self.grid.outside);
        let mut scene = Scene {
            command: &self,
            hierarchy: &hierarchy,
            source,
            view,
            counts,
            last,
            earlier: None,
            has_value: false,
        };
        let remarks = console.with_progress("rendering", |progress| file.write_frames(&progress, &mut scene))?;
        console.remarks(&self.output, &remarks);
        if !scene.has_value {
            let unit = if source.transform.is_some() { ", which are map coordinates without --pixels" } else { "" };
            console.warning(format_args!("no node has a value; check --bounds{unit}"));
        }
        Ok(())
    }
}

/// Counts that grow by a constant factor up to `last`.
fn growing(first: usize, last: usize, frames: u16) -> Vec<usize> {
    let factor = (last as f64 / first as f64).powf(1.0 / f64::from(frames.max(2) - 1));
    let earlier = (0..frames - 1).map(|frame| (first as f64 * factor.powi(frame.into())).round() as usize);
    let mut counts: Vec<usize> = earlier.chain([last]).collect();
    counts.dedup();
    counts
}

struct Scene<'a> {
    command: &'a Render,
    hierarchy: &'a Hierarchy,
    source: &'a Description,
    view: &'a View,
    /// The sites of each frame.
    counts: Vec<usize>,
    last: Interpolator,
    /// That of the present frame, unless it is the last.
    earlier: Option<Interpolator>,
    has_value: bool,
}

impl Scene<'_> {
    fn present(&self) -> &Interpolator {
        self.earlier.as_ref().unwrap_or(&self.last)
    }
}

impl Frames for Scene<'_> {
    fn count(&self) -> usize {
        self.counts.len()
    }

    fn fill(&mut self, frame: usize, band: &Lattice, values: &mut [f64]) -> Result<()> {
        if frame + 1 == self.counts.len() {
            self.earlier = None;
        } else if self.present().sites().len() != self.counts[frame] {
            let sites = self.hierarchy.first_sites(self.counts[frame])?;
            self.earlier =
                Some(Interpolator::new(sites, self.hierarchy.interpolant())?.with_outside(self.last.outside()));
        }
        let band = &self.view.nodes(band)?;
        let options = self.command.grid.options();
        let render = |part: &Lattice, values: &mut [f64]| self.present().render_into(part, &options, values);
        match &self.source.mask {
            Some(mask) if options.method == Method::Exact => mask.fill_valid(band, values, &render),
            Some(mask) => render(band, values).map(|()| mask.blank(band, values)),
            None => render(band, values),
        }?;
        self.has_value = self.has_value || values.iter().any(|value| !value.is_nan());
        Ok(())
    }

    fn draw(&self, painting: &mut Painting, band: &Lattice) {
        if let (true, Ok(band)) = (self.command.cells, self.view.nodes(band)) {
            painting.draw_cells(self.present(), &band);
        }
    }
}
