//! The section "Models".

use super::super::stream::Stream;
use super::clamp;

/// The weights and the evidence.
#[derive(Clone)]
pub struct Mixer(Vec<i128>, i128);

fn mixer(priors: &[i128]) -> Mixer {
    Mixer(priors.iter().map(|prior| prior << 14).collect(), 6 << 16)
}

pub fn mixed(stream: &mut Stream, mixer: &mut Mixer, bias: &mut Mixer, inputs: &[i128]) -> bool {
    let odds = (mixer.0.iter().zip(inputs).map(|(weight, input)| weight * input).sum::<i128>() >> 4) + bias.0[0];
    let size = (odds.abs() >> 10).min(768);
    let p = ((1 << 32) - 1) / (65536 + ((65536 - 512 * (size % 64)) >> (size / 64)));
    let p = if odds < 0 { 65536 - p } else { p };
    let b = stream.bit(p);
    for (Mixer(weights, evidence), inputs) in [(mixer, inputs), (bias, &[16])] {
        *evidence = (*evidence + ((p * (65536 - p)) >> 16)).min(800 << 16);
        let gain = ((65536 * i128::from(b) - p) << 14) / (*evidence >> 6);
        for (weight, input) in weights.iter_mut().zip(inputs) {
            *weight = clamp(*weight + ((gain * input + 128) >> 8), 1 << 20);
        }
    }
    b
}

pub fn alone(stream: &mut Stream, bias: &mut Mixer) -> bool {
    mixed(stream, &mut mixer(&[]), bias, &[])
}

pub struct Models {
    pub size: Vec<(Mixer, Vec<Mixer>)>,
    pub side: (Mixer, Mixer),
    pub presence: Vec<Mixer>,
    pub tree: Vec<Vec<Mixer>>,
}

impl Models {
    pub fn new() -> Self {
        let biases = |count| vec![mixer(&[0]); count];
        let size = (0..11).map(|set| (mixer(&[if set < 8 { 8 } else { 0 }, 2, 2, 0, 0, 0, 0]), biases(13))).collect();
        Self { size, side: (mixer(&[2, 0, 0, 0]), mixer(&[0])), presence: biases(2), tree: vec![biases(128); 3] }
    }
}
