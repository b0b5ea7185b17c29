//! One open file: its decoder, the bytes fetched for the present call, and its most recently used levels.

use std::ops::Range;
use std::rc::Rc;

use vorolod::{Decoder, Error, Hierarchy, Lattice, Limits, Outside, PaintOptions, PreparedLevel, RenderOptions};

use crate::Stop;
use crate::request::LevelChoice;
use crate::staged::Staged;

/// How many prepared levels are kept. A view alternates between a preview, its level, and the value under the pointer.
const PREPARED_LEVELS: usize = 3;

/// The tiles of this many positions are asked for at once. Those of further ones are met while sampling.
const POSITIONS_AHEAD: usize = 256;

pub struct File {
    pub decoder: Decoder,
    pub staged: Staged,
    /// The one that was used last comes last.
    prepared: Vec<(LevelChoice, Rc<PreparedLevel>)>,
}

impl File {
    pub fn new(memory: usize) -> Self {
        let (mut limits, staged) = (Limits::default(), Staged::default());
        limits.memory = Some(memory);
        let decoder = Decoder::within(limits).with_tiles_in(staged.clone()).expect("seeking cannot fail");
        Self { decoder, staged, prepared: Vec::new() }
    }

    pub fn hierarchy(&self) -> Result<&Hierarchy, Error> {
        self.decoder.hierarchy().ok_or_else(|| Error::Options("no level has arrived yet".to_owned()))
    }

    pub fn prepare(&mut self, choice: LevelChoice) -> Result<Rc<PreparedLevel>, Error> {
        let level = match self.prepared.iter().position(|(kept, _)| *kept == choice) {
            Some(index) => self.prepared.remove(index).1,
            None => {
                self.prepared.drain(..self.prepared.len().saturating_sub(PREPARED_LEVELS - 1));
                let outside = if choice.extends { Outside::Extend } else { Outside::NoData };
                let level = self.hierarchy()?.prepare(choice.number)?.with_outside(outside);
                Rc::new(if choice.is_antialiased { level.with_antialiasing() } else { level })
            }
        };
        self.prepared.push((choice, Rc::clone(&level)));
        Ok(level)
    }

    /// Stops the call unless all these ranges are staged. Asking for them together takes one round of requests.
    fn require(&self, mut ranges: Vec<Range<u64>>) -> Result<(), Stop> {
        ranges.retain(|range| !self.staged.holds(range));
        if ranges.is_empty() { Ok(()) } else { Err(Stop::Missing(ranges)) }
    }

    pub fn render(&mut self, choice: LevelChoice, grid: &Lattice) -> Result<Vec<f64>, Stop> {
        let level = self.prepare(choice)?;
        self.require(level.bytes_for(grid)?)?;
        Ok(level.render(grid, &RenderOptions::default())?.into_values())
    }

    pub fn paint(&mut self, choice: LevelChoice, grid: &Lattice, options: &PaintOptions) -> Result<Vec<[u8; 4]>, Stop> {
        let level = self.prepare(choice)?;
        self.require(level.bytes_for(grid)?)?;
        Ok(level.paint(grid, self.hierarchy()?.description(), options)?)
    }

    pub fn sample(&mut self, choice: LevelChoice, positions: &[f64]) -> Result<Vec<f64>, Stop> {
        let (level, dimensions) = (self.prepare(choice)?, self.hierarchy()?.description().dimensions());
        let mut ranges = Vec::new();
        for position in positions.chunks_exact(dimensions).take(POSITIONS_AHEAD) {
            // A position that makes no grid has no value, and needs no bytes.
            let Ok(node) = Lattice::new(&[1; 3][..dimensions], position, position) else { continue };
            for range in level.bytes_for(&node)? {
                if !ranges.contains(&range) {
                    ranges.push(range);
                }
            }
        }
        self.require(ranges)?;
        Ok(level.sample(positions)?)
    }
}
