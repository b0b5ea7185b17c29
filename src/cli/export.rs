//! `vorolod export`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::flags::{Chosen, ClipFlag, DistanceFlag, SiteFlags, UnscaleFlag};
use super::inputs::load;
use super::outputs::check_output;
use super::parse;
use crate::formats::export::ExportFormat;
use crate::{Crs, Description, DiagramOptions, Limits, Result, Sites};

/// Export a level as points, Voronoi polygons or a Delaunay mesh (a TIN)
#[derive(Args)]
#[command(after_help = "Examples:
  vorolod export terrain.vlod -o sites.csv
  vorolod export terrain.vlod -o cells.geojson --level 2
  vorolod export photo.vlod -o mosaic.svg --points 2000
  vorolod export terrain.vlod -o mesh.ply
  vorolod export srtm.vlod -o island.obj --metres --clip coast.geojson
  vorolod export head.vlod -o tetrahedra.vtu")]
pub(super) struct Export {
    /// A file from `build` or `compress`; - for standard input
    #[arg(value_name = "FILE.vlod")]
    input: PathBuf,
    /// The file to write: .csv for points; .geojson or .svg for Voronoi polygons; .ply, .obj or .vtu for a mesh
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    sites: SiteFlags,
    /// Export only the nodes that cover this bounding box; for the lattice levels that `compress` writes
    #[arg(long, value_name = "XMIN,YMIN[,ZMIN],XMAX,YMAX[,ZMAX]", value_delimiter = ',', allow_hyphen_values = true, value_parser = parse::coordinate)]
    bounds: Vec<parse::Coordinate>,
    /// Keep the triangles or tetrahedra that span no-data holes
    #[arg(long)]
    fill: bool,
    /// Write the positions of a georeferenced raster as columns and rows, not as map coordinates
    #[arg(long)]
    pixels: bool,
    /// Assign a coordinate reference system to GeoJSON, by EPSG code or .prj file; nothing is reprojected
    #[arg(long, value_name = "EPSG:N", value_parser = parse::crs, conflicts_with = "pixels")]
    crs: Option<Crs>,
    /// Convert a mesh in longitude and latitude to metres on all axes, with the origin at its centre
    #[arg(long, alias = "meters", conflicts_with = "pixels")]
    metres: bool,
    #[command(flatten)]
    distance: DistanceFlag,
    #[command(flatten)]
    clip: ClipFlag,
    #[command(flatten)]
    unscale: UnscaleFlag,
}

impl Export {
    pub fn run(self, console: &Console) -> Result<()> {
        let format = ExportFormat::of(&self.output)?;
        check_output(&self.output, &[&self.input])?;
        let hierarchy = load(&self.input, self.sites.extent(), Limits::default(), console)?;
        let (source, of_input) = (hierarchy.description(), |error: crate::Error| error.in_file(&self.input));
        let chosen = self.sites.chosen(&hierarchy, None, console).map_err(of_input)?;
        self.distance.remark(chosen.points(&hierarchy), source, console);
        let boundary = self.clip.read(source, &self.output, Limits::default(), console)?;
        let options = DiagramOptions {
            bounds: self.bounds_in_samples(source).map_err(of_input)?,
            clip: boundary.apply(None, |_, boundary| Ok(Some(boundary.clone())))?,
            max_distance: Some(self.distance.in_samples(source)),
            fills_holes: self.fill,
            in_pixels: self.pixels,
            in_metres: self.metres,
            crs: self.crs.clone(),
            // An SVG holds colours alone.
            unscale: self.unscale.unscale && format != ExportFormat::Svg,
        };
        let diagram = match chosen {
            Chosen::Level(level) => hierarchy.diagram(level, &options),
            Chosen::First(count) => hierarchy.diagram_first(count, &options),
        };
        let diagram = diagram.map_err(of_input)?;
        let remarks = diagram.save(&self.output)?;
        console.remarks(&self.output, diagram.remarks());
        console.remarks(&self.output, &remarks);
        Ok(())
    }

    /// The box in columns and rows that holds `--bounds`, which a turned raster makes larger.
    fn bounds_in_samples(&self, source: &Description) -> Result<Option<[Vec<f64>; 2]>> {
        if self.bounds.is_empty() {
            return Ok(None);
        }
        let bounds = parse::eastwards(&parse::along_axes(&self.bounds, source, self.pixels)?, source, self.pixels);
        let (low, high) = parse::corners(&bounds, source.dimensions())?;
        let corner =
            |bits: usize| (0..low.len()).map(move |axis| if bits >> axis & 1 == 0 { low[axis] } else { high[axis] });
        let mut corners: Vec<f64> = (0..1 << low.len()).flat_map(corner).collect();
        if !self.pixels {
            source.map_to_samples(&mut corners);
        }
        Ok(Some(Sites::new(low.len(), corners, 1, vec![0.0; 1 << low.len()])?.bounds().into()))
    }
}
