//! `vorolod export`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::files::{check_output, load};
use super::flags::{Chosen, SiteFlags};
use super::parse;
use super::writing::UnscaleFlag;
use crate::error::bad_options;
use crate::formats::export::{self, ExportFormat};
use crate::hierarchy::NodeSites;
use crate::{Crs, Hierarchy, Limits, Result, Sites};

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
    /// Of a lattice level, only the nodes that cover this box
    #[arg(long, value_name = "XMIN,YMIN[,ZMIN],XMAX,YMAX[,ZMAX]", value_delimiter = ',', allow_hyphen_values = true, value_parser = parse::number)]
    bounds: Vec<f64>,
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
        let (mut sites, nodes) = self.sites(&hierarchy, console).map_err(|error| error.in_file(&self.input))?;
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
        export::Export {
            hierarchy: &hierarchy,
            source: &source,
            sites: &sites,
            nodes: nodes.as_ref(),
            fills_holes: self.fill,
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
        let mut region = field.lattice().whole();
        if !self.bounds.is_empty() {
            let (low, high) = parse::corners(&self.bounds, source.dimensions())?;
            let corner = |bits: usize| {
                (0..low.len()).map(move |axis| if bits >> axis & 1 == 0 { low[axis] } else { high[axis] })
            };
            let mut corners: Vec<f64> = (0..1 << low.len()).flat_map(corner).collect();
            if !self.pixels {
                source.map_to_samples(&mut corners);
            }
            let (first, last) = Sites::new(low.len(), corners, 1, vec![0.0; 1 << low.len()])?.bounds();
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
        let (sites, nodes) = hierarchy.node_sites(&field, region)?;
        if sites.is_empty() {
            bad_options!("no node has a value there");
        }
        Ok((sites, Some(nodes)))
    }
}
