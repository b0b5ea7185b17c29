//! Small pictures of a few levels: the level, its cells and its error. Of a volume, the middle slice.

use image::RgbImage;
use image::codecs::jpeg::JpegEncoder;

use crate::field::{Grid, Lattice, Samples, Sites};
use crate::hierarchy::Hierarchy;
use crate::interpolate::{Interpolant, Interpolator};
use crate::paint::Painting;
use crate::reconstruct::RenderOptions;
use crate::{Error, Result};

/// The most levels of a run that get thumbnails.
const LEVELS: usize = 4;
/// In pixels: the longer side, and the least area of a cell that is worth drawing.
const SIDE: usize = 256;
const SMALLEST_CELL: usize = 20;
/// The error map of a table shows about this many samples.
const MOST_SAMPLES: usize = 10_000;

pub(super) struct Thumbnail {
    pub points: usize,
    /// What each shows, and its JPEG file.
    pub pictures: Vec<(&'static str, Vec<u8>)>,
    /// The error at the bright end of the map's colours, as a share of the range.
    pub top_error: f64,
}

/// The grids on which all thumbnails of one input are rendered.
pub(super) struct ThumbnailRenderer<'a> {
    samples: &'a Samples,
    lattice: Lattice,
    /// The samples that the error map shows, and for a raster the lattice that they form.
    probes: Sites,
    probe_lattice: Option<Lattice>,
}

impl<'a> ThumbnailRenderer<'a> {
    pub fn new(samples: &'a Samples, hull: &[usize]) -> Result<Self> {
        let (description, (mut low, mut high)) = (samples.description(), samples.sites(hull.iter().copied()).bounds());
        if let Some(shape) = &description.shape {
            (low, high) = (vec![0.0; shape.len()], shape.iter().map(|&side| side as f64 - 1.0).collect());
        }
        let slice = description.shape.as_ref().and_then(|shape| shape.get(2)).map(|depth| depth / 2);
        if let (Some(low), Some(high)) = (low.get_mut(2), high.get_mut(2)) {
            *low = slice.map_or(0.5 * (*low + *high), |slice| slice as f64);
            *high = *low;
        }
        let sides = [0, 1].map(|axis| (high[axis] - low[axis]) * description.scale[axis]);
        let [width, height] = sides.map(|side| ((side / sides[0].max(sides[1]) * SIDE as f64).round() as usize).max(2));
        let lattice = Lattice::new(&[width, height, 1][..low.len()], &low, &high)?;
        let Some(shape) = &description.shape else {
            let probes = samples.sites(
                (0..samples.slots())
                    .step_by(samples.slots().div_ceil(MOST_SAMPLES))
                    .filter(|sample| !hull.contains(sample))
                    .chain(hull.iter().copied()),
            );
            return Ok(Self { samples, lattice, probes, probe_lattice: None });
        };
        let strides = [(0, width), (1, height)].map(|(axis, pixels)| shape[axis].div_ceil(pixels).min(shape[axis] - 1));
        let [columns, rows] = [0, 1].map(|axis| shape[axis].div_ceil(strides[axis]));
        (high[0], high[1]) = (((columns - 1) * strides[0]) as f64, ((rows - 1) * strides[1]) as f64);
        let start = slice.unwrap_or(0) * shape[0] * shape[1];
        let sample = |node: usize| start + node / columns * strides[1] * shape[0] + node % columns * strides[0];
        let probe_lattice = Some(Lattice::new(&[columns, rows, 1][..low.len()], &low, &high)?);
        Ok(Self { samples, lattice, probes: samples.sites((0..columns * rows).map(sample)), probe_lattice })
    }

    /// All share one scale of errors, so that the maps can be compared.
    pub fn thumbnails(&self, hierarchy: &Hierarchy) -> Result<Vec<Thumbnail>> {
        let (levels, last) = (hierarchy.levels(), hierarchy.levels().len() - 1);
        let mut shown: Vec<usize> =
            (0..LEVELS).map(|index| (1 + index * last.saturating_sub(1) / (LEVELS - 1)).min(last)).collect();
        shown.dedup();
        let top_error = (4.0 * levels[shown[shown.len() / 2]].errors.l2).clamp(1e-9, 1.0);
        let thumbnail = |level: usize| {
            let (field, points) = (hierarchy.interpolator(level)?, levels[level].points);
            let mut painting =
                Painting::with_depth(&self.flat(&field, &self.lattice)?, self.samples.description(), false)?;
            let mut pictures = vec![("level", jpeg(&painting)?)];
            if self.lattice.dimensions() == 2 && points * SMALLEST_CELL <= self.lattice.nodes() {
                painting.draw_cells(&field, &self.lattice);
                pictures.push(("cells", jpeg(&painting)?));
            }
            pictures.insert(1, ("error", jpeg(&self.error_map(&field, top_error)?)?));
            Ok(Thumbnail { points, pictures, top_error })
        };
        shown.into_iter().map(thumbnail).collect()
    }

    /// The field on a lattice that is one node thick, as a 2D grid.
    fn flat(&self, field: &Interpolator, lattice: &Lattice) -> Result<Grid> {
        let plane = Lattice::new(&lattice.shape()[..2], &lattice.first()[..2], &lattice.last()[..2])?;
        let mut grid = Grid::zeroed(&plane, field.sites().channels())?;
        field.render_into(lattice, &RenderOptions::default(), grid.values_mut())?;
        self.samples.description().mask.iter().for_each(|mask| mask.blank(lattice, grid.values_mut()));
        Ok(grid)
    }

    fn error_map(&self, field: &Interpolator, top_error: f64) -> Result<Painting> {
        let (description, probes) = (self.samples.description(), &self.probes);
        let errors = |found: &[f64]| -> Vec<f64> {
            let error = |(found, true_values): (&[f64], &[f64])| {
                let shares = found
                    .iter()
                    .zip(true_values)
                    .enumerate()
                    .map(|(channel, (&found, &truth))| description.error_of(channel, found, truth));
                (shares.map(|share| share * share).sum::<f64>() / found.len() as f64).sqrt()
            };
            found
                .chunks_exact(probes.channels())
                .zip(probes.values().chunks_exact(probes.channels()))
                .map(error)
                .collect()
        };
        let grid = if let Some(lattice) = &self.probe_lattice {
            let found = self.flat(field, lattice)?;
            let mut grid = Grid::zeroed(found.lattice(), 1)?;
            grid.values_mut().copy_from_slice(&errors(found.values()));
            grid
        } else {
            let errors = errors(&field.sample(probes.coordinates())?);
            let sites = Sites::trusted(probes.coordinates().to_vec(), 1, errors, description.scale.clone());
            self.flat(&Interpolator::new(sites, Interpolant::Constant)?, &self.lattice)?
        };
        let mut painting = Painting::shaded(&grid, description, [0.0, top_error], false);
        let colours: Vec<[u8; 3]> =
            (0..256).map(|grey| colorous::INFERNO.eval_rational(grey, 256).as_array()).collect();
        for pixel in &mut painting.pixels {
            let colour = colours[usize::from(pixel[0])].map(u16::from);
            pixel[..3].copy_from_slice(&colour);
        }
        Ok(painting)
    }
}

/// On white. As PNG, the pictures of a large study would make a page of tens of megabytes.
fn jpeg(painting: &Painting) -> Result<Vec<u8>> {
    let pixel = |x: u32, y: u32| {
        let [red, green, blue, alpha] = painting.pixels[y as usize * painting.width + x as usize];
        [red, green, blue].map(|number| (255 - (255 - number) * alpha / 255) as u8).into()
    };
    let (picture, mut file) = (RgbImage::from_fn(painting.width as u32, painting.height as u32, pixel), Vec::new());
    let written = JpegEncoder::new_with_quality(&mut file, 85).encode_image(&picture);
    written.map_err(|error| Error::Input(format!("a thumbnail cannot be made: {error}")))?;
    Ok(file)
}
