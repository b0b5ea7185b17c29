//! `vorolod sample`.

use std::io::Read;
use std::path::{Path, PathBuf};

use clap::Args;

use super::choices;
use super::console::Console;
use super::flags::{ClipFlag, DistanceFlag, ReadFlags, SiteFlags, UnscaleFlag};
use super::inputs::{load, sites_of};
use super::outputs::{check_csv, check_output};
use crate::error::bad_options;
use crate::formats::QueryTable;
use crate::formats::output::extension_of;
use crate::hierarchy::Field;
use crate::{Description, Error, Interpolant, Outside, PreparedLevel, ReadOptions, Result, Transform, Wrap};

/// Interpolate values at given positions, from scattered points, a raster or a .vlod file
#[derive(Args)]
#[command(after_help = "Examples:
  vorolod sample soundings.csv --at route.csv -o depths.csv --keep-columns
  vorolod sample rain.csv --at towns.csv -o towns-rain.csv --interpolant sibson-c1 --gradients
  vorolod sample terrain.vlod --level 2 --at wells.csv --at-coords east,north -o heights.csv")]
pub(super) struct Sample {
    /// The data to interpolate: a table of points, a lidar file, a raster or a .vlod file
    input: PathBuf,
    /// The query positions, as a table or a GIS layer; - for standard input
    #[arg(long, value_name = "QUERIES.csv")]
    at: PathBuf,
    /// The coordinate columns of --at, by name or number from 1 [default: those named as in the input or like x,y, else
    /// the first columns]
    #[arg(long, value_name = "X,Y[,Z]", value_delimiter = ',')]
    at_coords: Vec<String>,
    /// Copy the other columns of --at to the output
    #[arg(long)]
    keep_columns: bool,
    /// The CSV file to write, with one row for each query: its coordinates and its values
    #[arg(long, short, value_name = "OUT.csv")]
    output: PathBuf,
    /// The interpolation method [default: sibson, or the one that the .vlod file was built for]
    #[arg(long, value_parser = choices::interpolant())]
    interpolant: Option<Interpolant>,
    /// What a query outside the convex hull of the data gets
    #[arg(long, default_value_t, value_parser = choices::outside())]
    outside: Outside,
    #[command(flatten)]
    distance: DistanceFlag,
    #[command(flatten)]
    clip: ClipFlag,
    /// Also write the gradient of each value: its slopes along x and y; 2D only
    #[arg(long)]
    gradients: bool,
    #[command(flatten)]
    sites: SiteFlags,
    /// Interpolate across the no-data holes of a .vlod file
    #[arg(long)]
    fill: bool,
    #[command(flatten)]
    unscale: UnscaleFlag,
    #[command(flatten)]
    reading: ReadFlags,
}

impl Sample {
    pub fn run(self, console: &Console) -> Result<()> {
        check_csv(&self.output)?;
        check_output(&self.output, &[&self.input, &self.at])?;
        if self.input == Path::new("-") && self.at == Path::new("-") {
            bad_options!("the samples and the queries cannot both come from standard input; name a file for one");
        }
        let (mut source, level) = self.read(console)?;
        if source.classes.is_some()
            && (self.gradients || self.interpolant.is_some_and(|it| it != Interpolant::Constant))
        {
            bad_options!("classes take constant cells, and have no gradients; leave --interpolant and --gradients out");
        }
        let stored = source.clone();
        self.unscale.describe(&mut source, &self.output, console);
        let (dimensions, channels) = (source.dimensions(), source.channels.len());
        let limits = self.reading.options().limits;
        let level = self.clip.read(&stored, &self.output, limits, console)?.apply(level, PreparedLevel::with_clip)?;
        let options = ReadOptions { coords: self.at_coords.clone(), limits, ..ReadOptions::default() };
        let queries = QueryTable::read(&self.at, &source, self.keep_columns, &options)?;
        console.remarks(&self.at, &queries.remarks);
        let asked = &queries.coordinates;

        let (mut positions, of_input) = (asked.clone(), |error: Error| error.in_file(&self.input));
        source.map_to_samples(&mut positions);
        let mut values =
            console.with_progress("sampling", |progress| level.values_at(&positions, progress)).map_err(of_input)?;
        let mut gradients = Vec::new();
        if self.gradients {
            gradients = console.with_progress("gradients", |progress| level.gradients_at(&positions, progress))?;
            source.transform.iter().for_each(|transform| gradients_to_map(transform, &positions, &mut gradients));
        }
        if self.unscale.unscale {
            stored.unscale(&mut values);
            for (slopes, channel) in gradients.chunks_exact_mut(dimensions).zip(stored.channels.iter().cycle()) {
                slopes.iter_mut().for_each(|slope| *slope *= channel.calibration.map_or(1.0, |[factor, _]| factor));
            }
        }

        let rows = asked.len() / dimensions;
        queries.write(&self.output, &self.names(&source), |row, numbers| {
            for all in [&values, &gradients] {
                numbers.extend(&all[row * (all.len() / rows)..][..all.len() / rows]);
            }
        })?;
        let missing = values.iter().step_by(channels).filter(|value| value.is_nan()).count();
        if missing > 0 {
            let hint =
                if self.outside == Outside::NoData { "; --outside extend gives one beyond the hull" } else { "" };
            console.note(format_args!("{missing} of {rows} queries have no value{hint}"));
        }
        Ok(())
    }

    /// The field to sample: a level of a hierarchy, or all samples of any other input.
    fn read(&self, console: &Console) -> Result<(Description, PreparedLevel)> {
        if !is_hierarchy(&self.input) {
            if self.sites.is_given() || self.fill {
                bad_options!("--level, --points and --fill are for a .vlod file, and this input is not one");
            }
            return self.read_samples(console);
        }
        let ReadOptions { coords, fields, filters, indices, layer, nodata, scale, auto_scale, .. } =
            self.reading.options();
        let is_chosen = !(coords.is_empty() && fields.is_empty() && filters.is_empty() && layer.is_none());
        if is_chosen || !indices.is_empty() || nodata.is_some() || !scale.is_empty() || auto_scale {
            bad_options!(
                "--coords, --fields, --where, --index, --layer, --nodata and --scale were settled when the hierarchy was built; \
                 --at-coords names the columns of the queries"
            );
        }
        if self.reading.options().wrap != Wrap::Auto || !self.reading.options().angles.is_empty() {
            bad_options!("--wrap and --angles were settled when the hierarchy was built");
        }
        let hierarchy = load(&self.input, self.sites.extent(), self.reading.options().limits, console)?;
        let prepare = || {
            let chosen = self.sites.chosen(&hierarchy, None, console)?;
            self.distance.remark(chosen.points(&hierarchy), hierarchy.description(), console);
            let level = chosen.prepare(&hierarchy, self.outside, self.fill)?;
            level.with_max_distance(self.distance.in_samples(hierarchy.description()))
        };
        let level = prepare().map_err(|error| error.in_file(&self.input))?;
        Ok((
            hierarchy.description().clone(),
            level.with_interpolant(self.interpolant.unwrap_or(hierarchy.interpolant()))?,
        ))
    }

    fn read_samples(&self, console: &Console) -> Result<(Description, PreparedLevel)> {
        let samples = self.reading.read(&self.input, console)?;
        let (interpolant, limits) = (self.interpolant.unwrap_or_default(), self.reading.options().limits);
        let source = samples.description();
        self.distance.remark(source.samples, source, console);
        // Sibson's weights on a lattice have a closed form. It gives the triangulation's values, except in holes, beyond
        // the hull and across the seam of a global raster. It takes a query that is only rounded off the border as on it.
        let is_plain =
            source.mask.is_none() && source.classes.is_none() && source.period.is_none_or(|it| !it.is_joined);
        let has_closed_form = interpolant == Interpolant::Sibson && self.outside == Outside::NoData && !self.gradients;
        if let Some(shape) = source.shape.clone().filter(|_| is_plain && has_closed_form) {
            let (source, distance) = (source.clone(), self.distance.in_samples(source));
            let level = PreparedLevel::of_raster(samples.into(), &shape, interpolant, limits);
            return Ok((source, level.with_max_distance(distance)?));
        }
        let (source, sites) = sites_of(samples, &self.input, &self.reading)?;
        let field = self.distance.interpolator(&self.input, &source, sites, interpolant, limits)?;
        Ok((source, PreparedLevel::new(Field::Sites(field), None).with_outside(self.outside)))
    }

    /// The names of the output's columns, apart from those that `--keep-columns` copies.
    fn names(&self, source: &Description) -> Vec<String> {
        let fields = source.channels.iter().map(|channel| &channel.name);
        let slopes = fields.clone().flat_map(|field| source.axes.iter().map(move |axis| format!("d{field}/d{axis}")));
        source.axes.iter().chain(fields).cloned().chain(slopes.filter(|_| self.gradients)).collect()
    }
}

/// Decides by the magic number of a regular file, and else by the extension: bytes read from a pipe would be lost.
fn is_hierarchy(path: &Path) -> bool {
    let mut start = [0; 4];
    let mut read_start = || std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start));
    if path.is_file() && read_start().is_ok() { start == *b"VLOD" } else { extension_of(path) == "vlod" }
}

/// Turns derivatives along a raster's columns and rows into those along the axes of the map.
fn gradients_to_map(transform: &Transform, positions: &[f64], gradients: &mut [f64]) {
    let dimensions = transform.origin().len();
    let each = (gradients.len() / positions.len().max(1) * dimensions).max(1);
    for (slopes, position) in gradients.chunks_exact_mut(each).zip(positions.chunks_exact(dimensions)) {
        for axis in transform.uneven_axes() {
            let stretch = transform.stretch(axis, position[axis]);
            slopes[axis..].iter_mut().step_by(dimensions).for_each(|slope| *slope /= stretch);
        }
    }
    let Ok(linear) = Transform::new(&vec![0.0; dimensions], transform.steps(), true) else { return };
    let mut unit_steps = Transform::identity(dimensions).steps().to_vec();
    linear.to_raster(&mut unit_steps);
    for gradient in gradients.chunks_exact_mut(dimensions) {
        let along = |step: &[f64]| step.iter().zip(&*gradient).map(|(step, slope)| step * slope).sum();
        let on_map: Vec<f64> = unit_steps.chunks_exact(dimensions).map(along).collect();
        gradient.copy_from_slice(&on_map);
    }
}
