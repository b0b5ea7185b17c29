//! `vorolod render`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::files::{check_output, load};
use super::flags::{GridFlags, SiteFlags};
use crate::error::bad_options;
use crate::formats::{GridFormat, save_painting};
use crate::paint::Painting;
use crate::{Interpolator, RenderOptions, Result};

/// Reconstruct a level as a picture or an array, at any size
#[derive(Args)]
#[command(after_help = "Examples:
  vorolod render photo.vlod -o photo.png
  vorolod render photo.vlod -o cells.png --points 500 --size 2048x2048 --cells
  vorolod render terrain.vlod -o part.npy --bounds 100,100,200,200 --spacing 0.25")]
pub(super) struct Render {
    /// The hierarchy, or - for standard input
    #[arg(value_name = "FILE.vlod")]
    input: PathBuf,
    /// The file to write: .png or .npy
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    sites: SiteFlags,
    /// Draw the Voronoi cells and their sites over the picture
    #[arg(long)]
    cells: bool,
    #[command(flatten)]
    grid: GridFlags,
}

impl Render {
    pub fn run(self, console: &Console) -> Result<()> {
        let is_picture = GridFormat::of(&self.output)? == GridFormat::Png;
        if self.cells && !is_picture {
            bad_options!("--cells draws on a picture; write a .png");
        }
        check_output(&self.output, &[&self.input])?;
        let hierarchy = load(&self.input, self.sites.level, console)?;
        let source = hierarchy.description();
        let sites = self.sites.sites(&hierarchy, console).map_err(|error| error.in_file(&self.input))?;
        let interpolator = Interpolator::new(sites, hierarchy.interpolant())?.with_outside(self.grid.outside);
        let lattice = self.grid.lattice(&hierarchy.lattice()?, source.shape.is_some())?;
        let grid = console.with_progress("rendering", |progress| {
            interpolator.render(&lattice, &RenderOptions { progress, ..self.grid.options() })
        })?;
        if is_picture && Painting::drops_channels(source) {
            console
                .note(format_args!("the picture shows only '{}'; a .npy holds all channels", source.channels[0].name));
        }
        if !self.cells {
            return grid.save(&self.output, source);
        }
        let mut painting = Painting::of(&grid, source)?;
        painting.draw_cells(&interpolator, &lattice);
        save_painting(&self.output, &painting)
    }
}
