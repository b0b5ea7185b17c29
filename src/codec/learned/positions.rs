//! The advice on which halves of a cell hold new sites.

use super::{Features, Network, truth};
use crate::codec::cells::{BOTH, LOWER, State, UPPER};
use crate::codec::model::log16;

static NETWORK: Network<56, 1, 2> = Network::new(include!("position_weights.txt"));

/// What all cells of a stage share.
pub(in crate::codec) struct Stage {
    /// The axis that is halved.
    pub axis: usize,
    /// How many stages follow.
    pub remaining: usize,
    /// The mean number of further sites in a cell that has one, in 256ths.
    pub crowd: u64,
    pub has_old_sites: bool,
}

/// The log odds that both halves hold new sites, and else that the upper one does. `around` has the 3 × 3 cells, x
/// fastest.
pub(in crate::codec) fn advice(stage: &Stage, around: &[State], loneliness: u8, is_upper_half: bool) -> [i32; 2] {
    let mut features = Features::new();
    for index in 0..9 {
        // The halved axis runs fastest, so that one network serves both.
        let state = around[if stage.axis == 0 { index } else { index % 3 * 3 + index / 3 }];
        let (new, old) = (state.new_halves(), state.old_halves());
        features.add([old & LOWER != 0, old & UPPER != 0].map(truth));
        // The middle one is the cell itself, whose new halves are the question.
        if index != 4 {
            features.add([state.has_new() && new == 0, new == LOWER, new == UPPER, new == BOTH].map(truth));
        }
    }
    features.add([
        8 * i32::from(loneliness.min(4)),
        log16(stage.crowd + 1) / 3 - 32,
        5 * stage.remaining.min(6) as i32,
        truth(stage.has_old_sites),
        truth(is_upper_half),
    ]);
    NETWORK.advice(&features)
}
