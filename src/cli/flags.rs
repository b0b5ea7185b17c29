//! The groups of flags that several commands share.

use clap::Args;

use super::console::Console;
use super::parse::{self, Shape, choice};
pub(super) use super::reading::ReadFlags;
use crate::codec::Extent;
use crate::error::{bad_input, bad_options};
use crate::{
    BuildOptions, Description, Device, Effort, Hierarchy, Interpolant, Lattice, Method, Norm, Outside, PreparedLevel,
    Progress, RenderOptions, Result, Select, Sites, Target, Values,
};

#[derive(Args)]
#[command(next_help_heading = "Levels")]
pub(super) struct LevelFlags {
    /// A level for each site count, hull included, or share of the samples: 100,500,2%
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = parse::points, conflicts_with_all = ["error", "bytes"])]
    points: Vec<Target>,
    /// A level for each tolerance, as a share of the value range or in the data's units: 5%,1% or 30
    #[arg(long, value_name = "E", value_delimiter = ',', value_parser = parse::error, conflicts_with = "bytes")]
    error: Vec<Target>,
    /// The norm of --error
    #[arg(long, default_value_t, value_parser = choice(Norm::ALL, Norm::name))]
    norm: Norm,
    /// A level for each file length: 2000,8k
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = parse::bytes)]
    bytes: Vec<Target>,
}

/// The flags of a method that take one value on every command.
#[derive(Args)]
#[command(next_help_heading = "Method")]
pub(super) struct SearchFlags {
    /// For --select threshold: refine the cells above this share of the mean error [default: 150%]
    #[arg(long, value_name = "SHARE", value_parser = parse::share)]
    threshold: Option<f64>,
    /// `best` finds better sites, in 10 to 50 times the time
    #[arg(long, default_value_t, value_parser = choice(Effort::ALL, Effort::name))]
    effort: Effort,
    /// Breaks ties; the same input, options and seed give the same bytes
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,
}

impl SearchFlags {
    /// The options without an interpolant, a rule or a value mode. `rules` are those that will be used.
    pub fn options(&self, levels: &LevelFlags, rules: &[Select]) -> Result<BuildOptions> {
        if self.threshold.is_some() && !rules.contains(&Select::Threshold) {
            bad_options!("--threshold is for --select threshold; add that, or leave it out");
        }
        let (targets, defaults) =
            ([&levels.points[..], &levels.error, &levels.bytes].concat(), BuildOptions::default());
        let threshold = self.threshold.unwrap_or(defaults.threshold);
        Ok(BuildOptions { targets, norm: levels.norm, threshold, effort: self.effort, seed: self.seed, ..defaults })
    }
}

/// The levels and the method of one build.
#[derive(Args)]
pub(super) struct BuildFlags {
    #[command(flatten)]
    levels: LevelFlags,
    /// What the levels are reconstructed with
    #[arg(long, default_value_t, value_parser = parse::level_interpolant(), help_heading = "Method")]
    interpolant: Interpolant,
    /// Which cell gets the next site [default: error-mass; max-error under --norm max]
    #[arg(long, value_parser = choice(Select::ALL, Select::name), help_heading = "Method")]
    select: Option<Select>,
    /// What the sites hold [default: fitted for pictures and under --bytes, else original]
    #[arg(long, value_parser = choice(Values::ALL, Values::name), help_heading = "Method")]
    values: Option<Values>,
    #[command(flatten)]
    search: SearchFlags,
}

impl BuildFlags {
    pub fn options(&self) -> Result<BuildOptions> {
        let options = self.search.options(&self.levels, self.select.as_slice())?;
        Ok(BuildOptions { interpolant: self.interpolant, select: self.select, values: self.values, ..options })
    }
}

/// Which sites of a hierarchy.
#[derive(Args)]
pub(super) struct SiteFlags {
    /// The level, from 0 [default: the last; for a small grid of a large raster, the lattice level that suits it]
    #[arg(long, value_name = "K", conflicts_with = "points")]
    level: Option<usize>,
    /// The first N sites, between levels too
    #[arg(long, value_name = "N", value_parser = parse::count)]
    points: Option<usize>,
}

impl SiteFlags {
    pub fn is_given(&self) -> bool {
        self.level.is_some() || self.points.is_some()
    }

    /// How much of a file holds them.
    pub fn extent(&self) -> Extent {
        self.level.map(Extent::Level).or(self.points.map(Extent::Sites)).unwrap_or(Extent::Whole)
    }

    /// `grid` is what will be rendered, if the level is to suit that.
    pub fn chosen(&self, hierarchy: &Hierarchy, grid: Option<&Lattice>, console: &Console) -> Result<Chosen> {
        let (levels, last) = (hierarchy.levels(), hierarchy.levels().len() - 1);
        let Some(wanted) = self.points else {
            let level = self.level.or(grid.map(|grid| hierarchy.level_for(grid))).unwrap_or(last);
            if level > last {
                bad_input!("there is no level {level}; the levels are 0 to {last}");
            }
            if self.level.is_none() && level < last {
                console.note(format_args!(
                    "level {level} has the detail that this size shows; --level {last} takes the last"
                ));
            }
            return Ok(Chosen::Level(level));
        };
        let count = wanted.clamp(levels[0].points, levels[last].points);
        if count != wanted {
            let bound = if count > wanted { "at least" } else { "at most" };
            console.warning(format_args!("the levels have {bound} {count} sites; taking {count}"));
        }
        Ok(levels.iter().position(|level| level.points == count).map_or(Chosen::First(count), Chosen::Level))
    }
}

/// The sites that [`SiteFlags`] name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Chosen {
    Level(usize),
    /// A count that no level has.
    First(usize),
}

impl Chosen {
    pub fn points(self, hierarchy: &Hierarchy) -> usize {
        match self {
            Self::Level(level) => hierarchy.levels()[level].points,
            Self::First(count) => count,
        }
    }

    pub fn sites(self, hierarchy: &Hierarchy) -> Result<Sites> {
        match self {
            Self::Level(level) => hierarchy.sites(level),
            Self::First(count) => hierarchy.first_sites(count),
        }
    }

    pub fn prepare(self, hierarchy: &Hierarchy, outside: Outside, fills_holes: bool) -> Result<PreparedLevel> {
        let level = match self {
            Self::Level(level) => hierarchy.prepare(level),
            Self::First(count) => hierarchy.prepare_first(count),
        }?;
        Ok(if fills_holes { level.with_holes_filled() } else { level }.with_outside(outside))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Grid")]
pub(super) struct GridFlags {
    /// The nodes of the output [default: a raster's own, else about 1024 (3D: 128) on the longest side]
    #[arg(long, value_name = "WxH[xD]", value_parser = parse::shape, conflicts_with = "spacing")]
    size: Option<Shape>,
    /// The distance between nodes, in the data's coordinates
    #[arg(long, value_name = "S", value_parser = parse::positive)]
    spacing: Option<f64>,
    /// The first and the last node, in numbers or dates; longitudes may run east across the seam, as from 170 to -170 [default: the data's bounding box]
    #[arg(long, value_name = "XMIN,YMIN[,ZMIN],XMAX,YMAX[,ZMAX]", value_delimiter = ',', allow_hyphen_values = true, value_parser = parse::coordinate)]
    bounds: Vec<parse::Coordinate>,
    /// Take --bounds and --spacing of a georeferenced raster in columns and rows, not in map coordinates
    #[arg(long)]
    pub pixels: bool,
    /// How the grid is computed
    #[arg(long, default_value_t, value_parser = choice(Method::ALL, Method::name))]
    method: Method,
    /// For --method discrete: the samples for each node and axis [default: 2 in 2D, 1 in 3D]
    #[arg(long, value_name = "N", value_parser = parse::count)]
    oversample: Option<usize>,
    /// `auto` takes a hardware GPU for the discrete methods if there is one; `gpu` takes any adapter, software too, or fails
    #[arg(long, default_value_t = Device::Auto, value_parser = choice(Device::ALL, Device::name))]
    device: Device,
    /// Beyond the hull: no value, or that at its nearest point
    #[arg(long, default_value_t, value_parser = choice(Outside::ALL, Outside::name))]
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

    /// The nodes asked for of a source, in the coordinates of its sites, given the default ones.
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
                "the raster is turned on the map; give --bounds and --spacing in columns and rows, with --pixels"
            );
        }
        let on_map = default.converted(|corner| transform.to_map(corner))?;
        self.lattice(&bounds, &on_map, true)?.converted(|corner| transform.to_raster(corner))
    }

    /// The nodes asked for, given the default ones and whether those are a raster's own.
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
