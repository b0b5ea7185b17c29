//! The flags that say where the nodes of an output grid lie and how they are computed: for `render` and `grid`.

use clap::Args;

use crate::cli::choices;
use crate::cli::console::Console;
use crate::cli::parse::{self, Shape};
use crate::error::bad_options;
use crate::{Description, Device, Lattice, Method, Outside, Progress, RenderOptions, Result};

#[derive(Args)]
#[command(next_help_heading = "Grid")]
pub(in crate::cli) struct GridFlags {
    /// The output size in pixels or voxels [default: the raster's own size; for points, about 1024 (3D: 128) on the
    /// longest side]
    #[arg(long, value_name = "WxH[xD]", value_parser = parse::shape, conflicts_with = "spacing")]
    size: Option<Shape>,
    /// The resolution: the distance between grid nodes, in the data's coordinates
    #[arg(long, value_name = "S", value_parser = parse::positive)]
    spacing: Option<f64>,
    /// The extent of the output [default: the data's bounding box]
    ///
    /// These are the positions of the first and the last node, not the outer edges of their pixels. A time axis takes
    /// dates. Longitudes may run east across the antimeridian, as from 170 to -170.
    #[arg(long, value_name = "XMIN,YMIN[,ZMIN],XMAX,YMAX[,ZMAX]", value_delimiter = ',', allow_hyphen_values = true, value_parser = parse::coordinate)]
    bounds: Vec<parse::Coordinate>,
    /// Take --bounds and --spacing of a georeferenced raster as columns and rows, not as map coordinates
    #[arg(long)]
    pub pixels: bool,
    /// How the grid is computed
    #[arg(long, default_value_t, value_parser = choices::method())]
    method: Method,
    /// The supersampling of --method discrete: samples for each node along each axis [default: 2 in 2D, 1 in 3D]
    #[arg(long, value_name = "N", value_parser = parse::count)]
    oversample: Option<usize>,
    /// Where to compute: `auto` takes a hardware GPU for the discrete methods if there is one; `gpu` takes any adapter,
    /// even a software one, or fails
    #[arg(long, default_value_t = Device::Auto, value_parser = choices::plain(Device::ALL, Device::name))]
    device: Device,
    /// What a node outside the convex hull of the data gets
    #[arg(long, default_value_t, value_parser = choices::outside())]
    pub outside: Outside,
}

impl GridFlags {
    pub fn options(&self) -> RenderOptions {
        let Self { method, oversample, device, .. } = *self;
        let progress = Progress::default().with_warnings(|sentence| Console::new(false).warning(sentence));
        RenderOptions { method, oversample, device, progress }
    }

    /// Whether the flags choose other nodes than the default ones.
    pub fn has_own_nodes(&self) -> bool {
        self.size.is_some() || self.spacing.is_some() || !self.bounds.is_empty()
    }

    /// The nodes that the flags ask for, in the coordinates of the source's sites. What they leave open comes from
    /// `default`.
    pub fn lattice_of(&self, source: &Description, default: &Lattice) -> Result<Lattice> {
        let own = source.own_shape.as_deref().map(Lattice::of_raster).transpose()?;
        let default = own.as_ref().filter(|_| self.size.is_none() && self.bounds.is_empty()).unwrap_or(default);
        let is_placed = self.spacing.is_some() || !self.bounds.is_empty();
        let bounds = parse::eastwards(&parse::along_axes(&self.bounds, source, self.pixels)?, source, self.pixels);
        let Some(transform) = source.transform.as_ref().filter(|_| is_placed && !self.pixels) else {
            return self.lattice(&bounds, default, source.shape.is_some());
        };
        if !transform.is_upright() {
            bad_options!(
                "the raster is rotated on the map; give --bounds and --spacing in columns and rows, with --pixels"
            );
        }
        let on_map = default.converted(|corner| transform.to_map(corner))?;
        self.lattice(&bounds, &on_map, true)?.converted(|corner| transform.to_raster(corner))
    }

    /// The same with `bounds` and `default` in one coordinate system. Without a size or a spacing, a raster keeps its
    /// number of nodes.
    fn lattice(&self, bounds: &[f64], default: &Lattice, is_raster: bool) -> Result<Lattice> {
        let dimensions = default.dimensions();
        let (low, high) =
            if bounds.is_empty() { (default.first(), default.last()) } else { parse::corners(bounds, dimensions)? };
        match (&self.size, self.spacing) {
            (Some(Shape(shape)), _) if shape.len() != dimensions => {
                bad_options!("--size needs {dimensions} numbers for this data or its slice")
            }
            (Some(Shape(shape)), _) => Lattice::new(shape, low, high),
            (None, Some(spacing)) => Lattice::spaced(low, high, spacing),
            (None, None) if is_raster => Lattice::new(default.shape(), low, high),
            (None, None) => Lattice::covering(low, high),
        }
    }
}
