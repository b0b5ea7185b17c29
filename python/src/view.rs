//! A level with the settings that it is rendered and sampled with.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use vorolod::{Boundary, Error, Hierarchy, Lattice, PreparedLevel, RenderOptions, Result};

use crate::maps::Polygons;

/// A level, and a count of sites that takes its place if it is given.
pub type Choice = (usize, Option<usize>);

#[derive(Clone, PartialEq, FromPyObject)]
pub struct Settings {
    chosen: Choice,
    outside: String,
    fill: bool,
    antialias: bool,
    straight_alpha: bool,
    max_distance: f64,
    /// In the coordinates of the sites.
    clip: Option<Polygons>,
}

pub struct View {
    level: PreparedLevel,
    /// The value of white, if the level's colours are multiplied by alpha and are wanted without.
    white: Option<f64>,
}

impl View {
    fn new(hierarchy: &Hierarchy, settings: &Settings) -> Result<Self> {
        let (index, count) = settings.chosen;
        let outside = settings.outside.parse().map_err(|error| Error::Options(format!("outside: {error}")))?;
        let level = count.map_or_else(|| hierarchy.prepare(index), |count| hierarchy.prepare_first(count))?;
        let level = level.with_outside(outside).with_max_distance(settings.max_distance)?;
        let level =
            settings.clip.iter().try_fold(level, |level, clip| level.with_clip(&Boundary::new(clip.clone())?))?;
        let level = if settings.fill { level.with_holes_filled() } else { level };
        let level = if settings.antialias { level.with_antialiasing() } else { level };
        if !settings.straight_alpha {
            return Ok(Self { level, white: None });
        }
        let white = hierarchy.description().kind.full_scale().filter(|_| level.channels().is_multiple_of(2));
        Ok(level.with_straight_alpha().map_or(Self { level, white }, |level| Self { level, white: None }))
    }

    pub fn render(&self, lattice: &Lattice, options: &RenderOptions) -> Result<Vec<f64>> {
        Ok(self.straightened(self.level.render(lattice, options)?.into_values()))
    }

    pub fn sample(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        Ok(self.straightened(self.level.sample(coordinates)?))
    }

    fn straightened(&self, mut values: Vec<f64>) -> Vec<f64> {
        let Some(white) = self.white else { return values };
        for (alpha, colours) in values.chunks_exact_mut(self.level.channels()).filter_map(<[f64]>::split_last_mut) {
            let factor = if *alpha > 0.0 { white / *alpha } else { 0.0 };
            colours.iter_mut().for_each(|colour| *colour = (*colour * factor).clamp(0.0, white));
        }
        values
    }
}

/// The view that was used last, so that using it again takes no triangulation.
#[derive(Default)]
pub struct LastView(Mutex<Option<(Settings, Arc<View>)>>);

impl LastView {
    pub fn of(&self, hierarchy: &Hierarchy, settings: Settings) -> Result<Arc<View>> {
        // The lock is not held while a view is made: that waits for the thread pool, whose threads may come here.
        let last = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, view)) = last().as_ref().filter(|(kept, _)| *kept == settings) {
            return Ok(Arc::clone(view));
        }
        let view = Arc::new(View::new(hierarchy, &settings)?);
        *last() = Some((settings, Arc::clone(&view)));
        Ok(view)
    }
}
