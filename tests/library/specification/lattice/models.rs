//! The section "Models", and the weights of "Predictors".

use std::collections::HashMap;

use super::super::stream::Stream;
use super::length;

const RESIDUAL_PRIORS: [&[i128]; 11] = [
    &[2, 3, 17, 11, 11, 17, 12, 11, 6, 31, 22, -6, 127, 10, 16, 8],
    &[4, 2, 21, 16, 11, 12, 6, 9, 7, -1, 13, -2, 113, 8, -27, 13],
    &[2, 2, 18, 17, 5, 9, 4, 7, 4, 0, 7, 4, 75, 8, -20, 17],
    &[1, 2, 8, 10, 2, 3, 6, 4, 5, 1, 6, 5, 46, 8, -14, 30],
    &[1, -12, 5, 6, 3, 8, -1, 2, 5, 12, 1, -9, 20, -22, 51, 8],
    &[5, -1, 21, 20, 7, 12, 5, 4, 5, 9, 6, 2, 101, 8, -11, -3],
    &[3, 2, 23, 19, 2, 10, 5, 3, 5, 8, 5, 5, 103, 8, -17, 9],
    &[1, 3, 17, 13, -1, 5, 4, 4, 5, -3, 5, 7, 65, 8, -22, 16],
    &[-19, 11, -3, 4, -5, -22, -1, 3, 4, 4],
    &[54, 43, 46, 27, 27, 41, -53],
    &[0, 0, 10, 8, 9, 16, 11, 14, 8, 17, 4, 0, 3, 6, -45, 63],
];

const VOID_PRIORS: &[i128] = &[0, 20, 0, 8, 0, 20, 20, 4, 4, 0, 0, 16];

#[derive(Clone)]
pub struct Set {
    weights: [i128; 16],
    experience: i128,
}

impl Set {
    fn new(priors: &[i128]) -> Self {
        Self { weights: std::array::from_fn(|i| priors.get(i).unwrap_or(&0) << 10), experience: 1 << 21 }
    }

    pub fn start_pass(&mut self) {
        self.experience = self.experience.min(1 << 24);
    }

    pub fn code(&mut self, stream: &mut Stream, inputs: &[i128]) -> bool {
        let odds = self.weights.iter().zip(inputs).map(|(weight, input)| weight * input).sum::<i128>() >> 14;
        let i = if odds >= 0 { odds } else { -1 - odds }.min(479);
        let part = 2 * (i % 32) + 1;
        let p = (1 << 36) / ((1 << 20) + (((1 << 20) - 11008 * part + 44 * part * part) >> (i / 32)));
        let p = if odds < 0 { 65536 - p } else { p };
        let bit = stream.bit(p);
        let miss = 65536 * i128::from(bit) - p;
        self.experience = (self.experience + miss.abs()).min(1 << 30);
        let slowness = (length(self.experience) - 1) / 2 - 1;
        for (weight, input) in self.weights.iter_mut().zip(inputs) {
            *weight = (*weight + ((input * miss + (1 << (slowness - 1))) >> slowness)).clamp(-1 << 18, 1 << 18);
        }
        bit
    }
}

#[derive(Clone)]
pub struct Weights {
    pub base: Vec<i128>,
    pub miss: Vec<i128>,
}

impl Weights {
    pub fn new(base: usize, miss: usize) -> Self {
        Self { base: (0..base).map(|i| if i == 0 { -256 } else { 0 }).collect(), miss: vec![0; miss] }
    }

    pub fn update(&mut self, stream: &mut Stream) {
        change(stream, "base weights change", &mut self.base);
        if self.miss.iter().any(|&weight| weight != 0) && stream.option("miss weights are cleared") {
            self.miss.fill(0);
        }
        change(stream, "miss weights change", &mut self.miss);
    }
}

fn change(stream: &mut Stream, question: &'static str, weights: &mut [i128]) {
    if !stream.option(question) {
        return;
    }
    let precision = stream.raw(4).min(11);
    for weight in weights {
        let n = (0..17).take_while(|_| stream.flag()).count() as i128;
        let size = (1 << n) + stream.raw(n) - 1;
        let size = if size != 0 && stream.flag() { -size } else { size };
        *weight = (*weight + (size << precision)).clamp(-65536, 65536);
    }
}

/// Those of one channel.
#[derive(Clone)]
pub struct Models {
    pub residual: [Set; 11],
    pub void: [Set; 5],
    pub kind: [Set; 2],
    /// By a pass's axis, and the axes that have had theirs.
    pub weights: HashMap<(usize, [bool; 3]), Weights>,
}

impl Models {
    pub fn new() -> Self {
        Self {
            residual: RESIDUAL_PRIORS.map(Set::new),
            void: [&[-127], &[127], VOID_PRIORS, VOID_PRIORS, VOID_PRIORS].map(Set::new),
            kind: [Set::new(&[]), Set::new(&[])],
            weights: HashMap::new(),
        }
    }
}
