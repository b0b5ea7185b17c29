//! `vorolod export`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::files::{check_output, load};
use super::flags::SiteFlags;
use super::writing::UnscaleFlag;
use crate::formats::export::{self, ExportFormat};
use crate::{Crs, Limits, Result};

/// Write a level's sites, its Voronoi cells or its Delaunay mesh
#[derive(Args)]
#[command(after_help = "Examples:
  vorolod export terrain.vlod -o sites.csv
  vorolod export terrain.vlod -o cells.geojson --level 2
  vorolod export photo.vlod -o mosaic.svg --points 2000
  vorolod export terrain.vlod -o mesh.ply
  vorolod export head.vlod -o tetrahedra.vtu")]
pub(super) struct Export {
    /// The hierarchy, or - for standard input
    #[arg(value_name = "FILE.vlod")]
    input: PathBuf,
    /// The file to write: .csv for the sites, .geojson or .svg for the cells, .vtu, .ply or .obj for the mesh
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    sites: SiteFlags,
    /// Keep the triangles or tetrahedra that span the source's holes
    #[arg(long)]
    fill: bool,
    /// Give a georeferenced raster's positions as columns and rows, not in map coordinates
    #[arg(long)]
    pixels: bool,
    /// Label GeoJSON with a reference system, by its code or a .prj file; nothing is projected
    #[arg(long, value_name = "EPSG:N", value_parser = super::writing::crs, conflicts_with = "pixels")]
    crs: Option<Crs>,
    #[command(flatten)]
    unscale: UnscaleFlag,
}

impl Export {
    pub fn run(self, console: &Console) -> Result<()> {
        let format = ExportFormat::of(&self.output)?;
        check_output(&self.output, &[&self.input])?;
        let hierarchy = load(&self.input, self.sites.extent(), Limits::default(), console)?;
        let mut sites = self.sites.sites(&hierarchy, console).map_err(|error| error.in_file(&self.input))?;
        let mut source = hierarchy.description().clone();
        source.mask.take_if(|_| self.fill);
        if source.transform.take_if(|_| self.pixels).is_some() {
            source.crs = None;
        }
        // An SVG holds colours alone.
        if format != ExportFormat::Svg {
            self.unscale.apply(&mut source, &mut sites, &self.output, console)?;
        }
        let name = self.output.display();
        if self.crs.is_some() && format != ExportFormat::GeoJson {
            console.warning(format_args!("{name}: this format holds no reference system; a .geojson does"));
        } else if source.crs.is_some()
            && sites.dimensions() == 2
            && !matches!(format, ExportFormat::GeoJson | ExportFormat::Svg)
        {
            console.note(format_args!("{name}: this format holds no reference system; a .geojson does"));
        }
        source.crs = self.crs.or(source.crs);
        if format == ExportFormat::GeoJson && source.crs.as_ref().is_some_and(|crs| crs.definition().is_none()) {
            console.warning(format_args!("{name}: the reference system has no code, and is lost; name one with --crs"));
        }
        if source.icc_profile.is_some() && matches!(format, ExportFormat::Svg | ExportFormat::Ply | ExportFormat::Obj) {
            console.warning(format_args!("{name}: this format holds no ICC profile, so the colours are taken as sRGB"));
        }
        export::Export { hierarchy: &hierarchy, source: &source, sites: &sites }.save(&self.output)
    }
}
