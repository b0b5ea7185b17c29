//! `vorolod view`.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::TypedValueParser;

use super::choices::{self, explained};
use super::console::Console;
use super::flags::{BuildFlags, ReadFlags};
use super::outputs::check_output;
use super::parse::{self, Shape};
use crate::error::bad_options;
use crate::viewer::{self, Goal, Input, Layer, Mode, Options, Palette, RESOLUTIONS, Remark, Sight, Start};
use crate::{BuildOptions, Device, Result, Target};

/// Open a .vlod file in an interactive viewer, or build one and watch its levels arrive
///
/// Any input that is not a .vlod file is built in memory first, with the options of `vorolod build`. For a .vlod file,
/// --points N shows its first N sites.
#[derive(Args)]
#[command(after_help = "Press ? in the window for the keys.

Examples:
  vorolod view photo.vlod --source photo.png
  vorolod view terrain.tif --show relief
  vorolod view head.nrrd --points 1% --sight slices
  head -c 2000 photo.vlod | vorolod view -
  vorolod view photo.vlod --level 3 --show voronoi,sites --screenshot cells.png")]
pub(super) struct View {
    /// A .vlod file (- for one on standard input), or any input of `build`
    #[arg(value_name = "FILE.vlod | INPUT")]
    input: PathBuf,
    /// The level to show first, from 0 [default: the last; for a large raster, the one that suits the zoom]
    #[arg(long, value_name = "K")]
    level: Option<usize>,
    /// The original data of the .vlod file, to compare with in a split view or an error map
    #[arg(long, value_name = "INPUT")]
    source: Option<PathBuf>,
    /// Save the view as a PNG and exit; this needs no display
    #[arg(long, value_name = "OUT.png")]
    screenshot: Option<PathBuf>,
    /// How the values between the sites are interpolated
    #[arg(long, default_value_t, value_parser = modes(), help_heading = "View")]
    mode: Mode,
    /// The overlays to turn on, separated by commas
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = layers(), help_heading = "View")]
    show: Vec<Layer>,
    /// The colour map [default: viridis; an image keeps its own colours]
    #[arg(long, value_name = "MAP", value_parser = choices::plain(Palette::ALL, Palette::name), help_heading = "View")]
    palette: Option<Palette>,
    /// The channel or band to show, by name or number from 1
    #[arg(long, value_name = "NAME", help_heading = "View")]
    channel: Option<String>,
    /// Zoom to this bounding box [default: all of the data]
    #[arg(long, value_name = "XMIN,YMIN,XMAX,YMAX", value_delimiter = ',', allow_hyphen_values = true, value_parser = parse::number, help_heading = "View")]
    bounds: Vec<f64>,
    /// Show the values at this position; in a volume, put the three slices through it
    #[arg(long, value_name = "X,Y[,Z]", value_delimiter = ',', allow_hyphen_values = true, value_parser = parse::number, help_heading = "View")]
    at: Vec<f64>,
    /// The window size in pixels [default: 1200x800]
    #[arg(long, value_name = "WxH", value_parser = parse::shape, help_heading = "View")]
    size: Option<Shape>,
    /// Hide the side panel and the legends
    #[arg(long, help_heading = "View")]
    no_panel: bool,
    /// Where to compute: `gpu` takes any adapter, even a software one; `auto` takes a hardware GPU, or else the CPU
    #[arg(long, default_value_t = Device::Gpu, value_parser = choices::plain(Device::ALL, Device::name), help_heading = "View")]
    device: Device,
    /// How a volume is shown [default: volume]
    #[arg(long, value_parser = sights(), help_heading = "Volume")]
    sight: Option<Sight>,
    /// Show the isosurface at this value
    #[arg(long, value_name = "V", allow_hyphen_values = true, value_parser = parse::number, help_heading = "Volume")]
    surface: Option<f64>,
    /// The number of voxels along the longest side of the grid that is shown, from 8 to 256
    /// [default: the data's own, within 64 to 256]
    #[arg(long, value_name = "N", help_heading = "Volume")]
    resolution: Option<usize>,
    #[command(flatten)]
    method: BuildFlags,
    #[command(flatten)]
    reading: ReadFlags,
}

impl View {
    pub fn run(self, console: &Console) -> Result<()> {
        let tell = |remark| match remark {
            Remark::Note(note) => console.note(note),
            Remark::Warning(warning) => console.warning(warning),
        };
        let options = self.options()?;
        let Some(path) = &self.screenshot else { return viewer::show(&options, &tell) };
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
            bad_options!("{}: --screenshot needs a name that ends in .png", path.display());
        }
        check_output(path, &[&self.input, self.source.as_deref().unwrap_or(Path::new(""))])?;
        viewer::screenshot(&options, path, &tell)
    }

    fn options(&self) -> Result<Options> {
        let (path, source) = (self.input.clone(), self.source.clone());
        let input = Input { path, source, reading: self.reading.options(), building: self.method.options()? };
        let goal = match (input.is_hierarchy()?, self.level) {
            (true, _) if input.source.is_none() && !input.reading.filters.is_empty() => {
                bad_options!("--where was settled when the hierarchy was built")
            }
            (true, level) => goal_in_file(level, &input.building)?,
            (false, _) if input.source.is_some() => {
                bad_options!("--source is for a .vlod file; {} is its own source", self.input.display())
            }
            (false, level) => level.map_or(Goal::Auto, Goal::Level),
        };
        let bounds = match self.bounds[..] {
            [] => None,
            [left, bottom, right, top] if left < right && bottom < top => Some([[left, bottom], [right, top]]),
            _ => bad_options!("--bounds takes the smallest coordinates first, then the largest: xmin,ymin,xmax,ymax"),
        };
        let size = match self.size.as_ref().map(|Shape(shape)| &shape[..]) {
            None => None,
            Some(&[width, height]) => Some([width, height]),
            Some(_) => bad_options!("--size is that of the window, like 800x600; a volume has --resolution"),
        };
        if self.resolution.is_some_and(|nodes| !RESOLUTIONS.contains(&nodes)) {
            bad_options!("--resolution must be from {} to {}", RESOLUTIONS.start(), RESOLUTIONS.end());
        }
        let Self { mode, palette, sight, surface, resolution, device, .. } = *self;
        let (layers, channel, at) = (self.show.clone(), self.channel.clone(), self.at.clone());
        let start = Start { goal, mode, layers, palette, channel, bounds, at, sight, surface, resolution };
        Ok(Options { input, start, device, size, has_panel: !self.no_panel })
    }
}

/// The sites to show of a `.vlod` file. Of the flags of a build it takes only `--points N`, which means what it does on
/// `render`.
fn goal_in_file(level: Option<usize>, building: &BuildOptions) -> Result<Goal> {
    let method = |o: &BuildOptions| (o.interpolant, o.select, o.values, o.effort, o.seed, o.norm);
    match (level, &building.targets[..]) {
        _ if method(building) != method(&BuildOptions::default()) => {
            bad_options!("the hierarchy is built already; leave out the options of `build`, or view the original data")
        }
        (None, []) => Ok(Goal::Auto),
        (Some(level), []) => Ok(Goal::Level(level)),
        (None, &[Target::Points(points)]) => Ok(Goal::Points(points)),
        _ => bad_options!("the hierarchy is built already; choose its sites with either --level K or --points N"),
    }
}

fn modes() -> impl TypedValueParser<Value = Mode> {
    explained(Mode::ALL, Mode::name, |mode| match mode {
        Mode::Discrete => "Discrete Sibson: an approximation that suits a GPU",
        Mode::Exact => "Exact Sibson (natural neighbour)",
        Mode::Cells => "Nearest neighbour: one colour for each Voronoi cell",
        Mode::Own => "The interpolant that the file was built for",
    })
}

fn layers() -> impl TypedValueParser<Value = Layer> {
    explained(Layer::ALL, Layer::name, |layer| match layer {
        Layer::Sites => "A dot on each site",
        Layer::Voronoi => "The edges of the Voronoi cells",
        Layer::Delaunay => "The edges of the Delaunay triangles",
        Layer::Hull => "The convex hull",
        Layer::Relief => "Hillshading",
        Layer::Wipe => "A split view, with the original on the left",
        Layer::Error => "A heat map of the difference from the original",
    })
}

fn sights() -> impl TypedValueParser<Value = Sight> {
    explained(Sight::ALL, Sight::name, |sight| match sight {
        Sight::Slices => "Three orthogonal slices",
        Sight::Volume => "Volume rendering by ray casting",
        Sight::Surface => "An isosurface",
    })
}
