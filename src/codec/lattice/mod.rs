//! Levels whose sites are the nodes of a lattice, up to every sample of a raster. docs/format-lattices.md specifies
//! them, with the names used here.
//!
//! ```text
//! numbers ─scale→ integers ─halve the spacing, axis by axis→ residuals ─model→ a stream for each tile
//! ```
//!
//! The method is hierarchical interpolation with closed-loop prediction. The lattice of h *halvings* has every 2^h-th
//! sample along each axis, and the last. The coarsest is the raster's corners. Each finer one is coded in *tiles*. A
//! tile starts from the coarser lattice's nodes, and one *pass* along each axis adds the nodes midway between the known
//! ones. Each is predicted from decoded values, and its *residual* is rounded to whole *steps*. So errors do not add
//! up, and with rounding to the nearest none exceeds half a step.
//!
//! | what | modules |
//! | --- | --- |
//! | Numbers | a [`scale`] turns a channel into integers of up to 26 bits; a [`series`] is all lattices at one tolerance |
//! | One tile | [`tiling`] says where it lies, and [`tile`] takes a [`block`] of coarser nodes through one [`pass`] for each axis; then come its [`extras`] |
//! | One pass | first its [`voids`]; then a [`sweep`] over its [`arrays`] predicts the nodes with the weights of [`predictor`], a [`group`] of 16 at a time |
//! | One residual | [`rounding`] gives its steps, and [`residual`] codes them by [`logistic`] regression on the node's [`inputs`] and on the values [`seen`] so far |
//! | The file | a level has a [`head`] and an [`index`] of tiles; a [`store`] decodes tiles on demand, through the [`cache`] |
//! | The encoder | [`mod@write`], with the weights that [`fit`] and [`regression`] find. None of this is part of the format |
//!
//! # Terms
//!
//! A node has a *value*, from 0 to the scale's *top*, and a *mark*: the size of its residual, or that it is a *void*,
//! which holds NaN or an infinity. A *root* is the tile of a lattice that has only one. A channel's *guides* are the
//! two channels before it. The *earlier* series is the one that a series corrects. In offsets, `up` is the stride of a
//! row, `back` that of a slice, and `along` that of the pass's axis.
//!
//! # Invariants
//!
//! - A tile depends on the coarser tiles around it and on the same tile of the series before, never on its neighbours.
//!   So tiles are coded on all cores, and a node has the same value whichever region is read.
//! - All that a later node is predicted from is integer arithmetic, and one code serves the encoder and the decoder.
//! - Any stream decodes to integers within the scale, without overflow. Only checksums tell damage.

mod arrays;
mod block;
mod cache;
mod extras;
mod fit;
mod group;
mod head;
mod index;
mod inputs;
mod logistic;
mod pass;
mod predictor;
mod regression;
mod residual;
mod rounding;
mod scale;
mod seen;
mod series;
mod store;
mod sweep;
mod tile;
mod tiling;
mod voids;
mod write;

pub(super) use store::LatticeStore;
pub(crate) use write::{EncodedSeries, LatticeWriter, RasterSamples, Scratch, Setting, Spool, Storage};
