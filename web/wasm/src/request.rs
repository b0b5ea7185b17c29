//! The arguments of a call, which arrive as doubles. `web/src/engine/request.ts` checks and writes them.

use vorolod::{Lattice, PaintOptions, Palette, Result};

/// A level, and how it is prepared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct LevelChoice {
    pub number: usize,
    pub is_antialiased: bool,
    pub extends: bool,
}

/// The doubles that are not yet read.
pub struct Request<'a>(std::slice::Iter<'a, [u8; 8]>);

impl<'a> Request<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes.as_chunks().0.iter())
    }

    fn number(&mut self) -> f64 {
        f64::from_le_bytes(*self.0.next().expect("the request is complete"))
    }

    fn count(&mut self) -> usize {
        self.number() as usize
    }

    /// NaN stands for none.
    fn optional(&mut self) -> Option<f64> {
        Some(self.number()).filter(|number| !number.is_nan())
    }

    pub fn level(&mut self) -> LevelChoice {
        LevelChoice { number: self.count(), is_antialiased: self.count() == 1, extends: self.count() == 1 }
    }

    /// The number of axes; the sizes, the first and the last node; and for each axis the range of nodes to take.
    pub fn grid(&mut self) -> Result<Lattice> {
        let axes = 0..self.count();
        let size: Vec<usize> = axes.clone().map(|_| self.count()).collect();
        let [first, last]: [Vec<f64>; 2] = [(); 2].map(|()| axes.clone().map(|_| self.number()).collect());
        let whole = Lattice::new(&size, &first, &last)?;
        Ok(axes.fold(whole, |grid, axis| grid.part(axis, self.count()..self.count())))
    }

    pub fn paint_options(&mut self) -> PaintOptions {
        let mut options = PaintOptions::default();
        options.channel = self.optional().map(|channel| channel as usize);
        options.palette = self.optional().map(|index| Palette::ALL[index as usize]);
        options.range = self.optional().zip(self.optional()).map(<[f64; 2]>::from);
        options.cells = self.count() == 1;
        options
    }

    pub fn rest(self) -> Vec<f64> {
        self.0.map(|&bytes| f64::from_le_bytes(bytes)).collect()
    }
}
