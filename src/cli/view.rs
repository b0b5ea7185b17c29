//! `vorolod view`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::console::Console;
use super::files::check_output;
use super::flags::{BuildFlags, ReadFlags};
use super::parse::{self, Shape, choice};
use crate::error::bad_options;
use crate::viewer::{self, Goal, Input, Layer, Mode, Options, Palette, RESOLUTIONS, Remark, Sight, Start};
use crate::{BuildOptions, Device, Result, Target};

/// Show a hierarchy in a window, or build one and watch its levels arrive
#[derive(Args)]
#[command(after_help = "Press ? in the window for the keys.

Examples:
  vorolod view photo.vlod --source photo.png
  vorolod view terrain.tif --show relief
  vorolod view head.nrrd --points 1% --sight slices
  head -c 2000 photo.vlod | vorolod view -
  vorolod view photo.vlod --level 3 --show voronoi,sites --screenshot cells.png")]
pub(super) struct View {
    /// A hierarchy, - for one on standard input, or anything that `build` takes
    #[arg(value_name = "FILE.vlod | INPUT")]
    input: PathBuf,
    /// The level to start at, from 0 [default: the last, or for a large raster the one that suits the zoom]
    #[arg(long, value_name = "K")]
    level: Option<usize>,
    /// What the hierarchy was built from, for the wipe and the error map
    #[arg(long, value_name = "INPUT")]
    source: Option<PathBuf>,
    /// Draw one frame into a file, without a display
    #[arg(long, value_name = "OUT.png")]
    screenshot: Option<PathBuf>,
    /// Discrete or exact Sibson, constant cells, or the hierarchy's own interpolant
    #[arg(long, default_value_t, value_parser = choice(Mode::ALL, Mode::name), help_heading = "View")]
    mode: Mode,
    /// What is switched on
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = choice(Layer::ALL, Layer::name), help_heading = "View")]
    show: Vec<Layer>,
    /// The colour map [default: viridis; a picture keeps its colours]
    #[arg(long, value_name = "MAP", value_parser = choice(Palette::ALL, Palette::name), help_heading = "View")]
    palette: Option<Palette>,
    /// The channel to show, by name or number from 1
    #[arg(long, value_name = "NAME", help_heading = "View")]
    channel: Option<String>,
    /// The part to show [default: all]
    #[arg(long, value_name = "XMIN,YMIN,XMAX,YMAX", value_delimiter = ',', allow_hyphen_values = true, value_parser = parse::number, help_heading = "View")]
    bounds: Vec<f64>,
    /// Point at a position, or cut a volume there
    #[arg(long, value_name = "X,Y[,Z]", value_delimiter = ',', allow_hyphen_values = true, value_parser = parse::number, help_heading = "View")]
    at: Vec<f64>,
    /// The pixels of the window [default: 1200x800]
    #[arg(long, value_name = "WxH", value_parser = parse::shape, help_heading = "View")]
    size: Option<Shape>,
    /// Show the field alone, without the panel and the legends
    #[arg(long, help_heading = "View")]
    no_panel: bool,
    /// What reconstructs Sibson: `gpu` takes any adapter, software too; `auto` only a hardware one
    #[arg(long, default_value_t = Device::Gpu, value_parser = choice(Device::ALL, Device::name), help_heading = "View")]
    device: Device,
    /// Three slices, a ray-cast cloud, or an isosurface [default: volume]
    #[arg(long, value_parser = choice(Sight::ALL, Sight::name), help_heading = "Volume")]
    sight: Option<Sight>,
    /// Show the isosurface of this value
    #[arg(long, value_name = "V", allow_hyphen_values = true, value_parser = parse::number, help_heading = "Volume")]
    surface: Option<f64>,
    /// The nodes along the longest side [default: the source's own, from 64 to 256]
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
            bad_options!("{}: a screenshot needs a name that ends in .png", path.display());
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

/// Of the flags of a build, a finished hierarchy takes only `--points N`, as on `render`.
fn goal_in_file(level: Option<usize>, building: &BuildOptions) -> Result<Goal> {
    let method = |o: &BuildOptions| (o.interpolant, o.select, o.values, o.effort, o.seed, o.norm);
    match (level, &building.targets[..]) {
        _ if method(building) != method(&BuildOptions::default()) => {
            bad_options!("the hierarchy is built already; leave out the flags of the method, or view its source")
        }
        (None, []) => Ok(Goal::Auto),
        (Some(level), []) => Ok(Goal::Level(level)),
        (None, &[Target::Points(points)]) => Ok(Goal::Points(points)),
        _ => bad_options!("the hierarchy is built already; choose its sites with either --level K or --points N"),
    }
}
