//! `vorolod export`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::flags::{Chosen, ClipFlag, DistanceFlag, SiteFlags, UnscaleFlag};
use super::inputs::load;
use super::outputs::check_output;
use super::parse;
use crate::error::bad_options;
use crate::formats::export::{self, ExportFormat, metres};
use crate::hierarchy::NodeSites;
use crate::paint::Painting;
use crate::{Crs, Hierarchy, Limits, Result, Sites};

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
    pub fn run(mut self, console: &Console) -> Result<()> {
        let format = ExportFormat::of(&self.output)?;
        check_output(&self.output, &[&self.input])?;
        let hierarchy = load(&self.input, self.sites.extent(), Limits::default(), console)?;
        let (mut sites, nodes) = self.sites(&hierarchy, console).map_err(|error| error.in_file(&self.input))?;
        let mut source = hierarchy.description().clone();
        let max_distance = self.distance.in_samples(&source);
        self.distance.remark(sites.len(), &source, console);
        let (low, high) = sites.bounds();
        let boundary = self.clip.read(&source, &self.output, Limits::default(), console)?;
        let boundary = boundary.apply(None, |_, boundary| boundary.around(source.period, &low, &high).map(Some))?;
        source.mask.take_if(|_| self.fill);
        if source.transform.take_if(|_| self.pixels).is_some() {
            source.crs = None;
        }
        // An SVG holds colours alone.
        if format != ExportFormat::Svg {
            self.unscale.apply(&mut source, &mut sites, &self.output, console)?;
        }
        let name = self.output.display();
        let has_heights = matches!(format, ExportFormat::Ply | ExportFormat::Obj) && !Painting::is_coloured(&source);
        if self.metres {
            if !format.is_mesh() {
                bad_options!("{name}: --metres is for a mesh: .obj, .ply or .vtu");
            }
            source.crs = self.crs.take().or(source.crs);
            console.remarks(&self.output, &metres::convert(&mut source, &mut sites, boundary.as_ref(), has_heights)?);
        } else if has_heights && metres::is_in_degrees(&source) {
            console.note(format_args!("{name}: x and y are in degrees; --metres gives a mesh in metres on all axes"));
        }
        if source.has_angles() && format.is_mesh() {
            console.warning(format_args!("{name}: programs that draw a mesh blend its angles as plain numbers"));
        }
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
        export::Export {
            hierarchy: &hierarchy,
            source: &source,
            sites: &sites,
            nodes: nodes.as_ref(),
            fills_holes: self.fill,
            boundary: boundary.as_ref(),
            max_distance,
            limited: None,
        }
        .save(&self.output)
    }

    /// Also where they lie in their lattice, if they are a lattice level.
    fn sites(&self, hierarchy: &Hierarchy, console: &Console) -> Result<(Sites, Option<NodeSites>)> {
        let (chosen, source) = (self.sites.chosen(hierarchy, None, console)?, hierarchy.description());
        let Some(field) = (if let Chosen::Level(level) = chosen { hierarchy.lattice_field(level) } else { None })
        else {
            if !self.bounds.is_empty() {
                bad_options!(
                    "--bounds takes a part of a lattice level, which `vorolod compress` makes; these sites are free"
                );
            }
            return Ok((chosen.sites(hierarchy)?, None));
        };
        let (mut region, mut skipped) = (field.lattice().whole(), 0..0);
        if !self.bounds.is_empty() {
            let bounds = parse::eastwards(&parse::along_axes(&self.bounds, source, self.pixels)?, source, self.pixels);
            let (low, high) = parse::corners(&bounds, source.dimensions())?;
            let corner = |bits: usize| {
                (0..low.len()).map(move |axis| if bits >> axis & 1 == 0 { low[axis] } else { high[axis] })
            };
            let mut corners: Vec<f64> = (0..1 << low.len()).flat_map(corner).collect();
            if !self.pixels {
                source.map_to_samples(&mut corners);
            }
            let (mut first, mut last) = Sites::new(low.len(), corners, 1, vec![0.0; 1 << low.len()])?.bounds();
            if let Some(period) = source.period {
                let (lattice, width) = (field.lattice(), last[0] - first[0]);
                let end = lattice.shape[0] as f64 - 1.0;
                first[0] = period.fold(first[0]);
                last[0] = first[0] + width;
                // The box may come round the globe and meet the raster's first columns.
                if last[0] - period.length >= 0.0 {
                    let resumes = if first[0] > end { usize::MAX } else { lattice.around(0, first[0])[0] };
                    skipped = lattice.around(0, last[0] - period.length)[1] + 1..resumes;
                    first[0] = 0.0;
                }
            }
            if first
                .iter()
                .zip(&last)
                .zip(field.lattice().shape)
                .any(|((&first, &last), side)| last < 0.0 || first > side as f64 - 1.0)
            {
                bad_options!("--bounds miss the raster");
            }
            region = field.lattice().covering(&first, &last, [0; 3]);
        }
        let (sites, nodes) = hierarchy.node_sites(&field, region, skipped)?;
        if sites.is_empty() {
            bad_options!("no node has a value there");
        }
        Ok((sites, Some(nodes)))
    }
}
