//! Levels whose sites are the nodes of a lattice, up to every sample of a raster. docs/format-lattices.md specifies
//! them, with the names used here.
//!
//! ```text
//! numbers ─scale→ integers ─predict, from coarse to fine→ residuals ─round, model→ a stream for each tile
//! ```
//!
//! The method is hierarchical interpolation with closed-loop prediction. The lattice of h *halvings* has every 2^h-th
//! sample along each axis, and the last. So more halvings are coarser: 0 is every sample, and the coarsest lattice is
//! the raster's corners. Each finer one is coded in *tiles*. A tile starts from the coarser lattice's nodes, and one
//! *pass* along each axis adds the nodes midway between the known ones. Each is predicted from decoded values, and its
//! *residual* is rounded to whole *steps*. So errors do not add up, and with rounding to the nearest none exceeds half
//! a step.
//!
//! A *series* is all lattices, from the corners to every sample, with one choice of steps. A level of the file is a run
//! of lattices of one series. The first series may be cut into several levels, which gain resolution. Each later one is
//! a single level, which gains precision. It may *correct* the series before, the *earlier* one: it then has the same
//! scales, and the earlier values predict and bound its own.
//!
//! # Modules
//!
//! - **Numbers.** A [`scale`] turns a channel into integers of up to 26 bits, and a [`series`] holds the scales and the
//!   steps. `Series::code` encodes or decodes one tile; start there.
//! - **One tile.** [`tiling`] says where it lies, and [`tile`] takes a [`block`] of coarser nodes through one [`pass`]
//!   for each axis. Then come its [`extras`]: the bits beyond the integers, or means to show in place of coarse nodes.
//! - **One pass.** First come its [`voids`]. Then a [`sweep`] predicts the nodes with the weights of [`predictor`], a
//!   [`group`] of 16 at a time. [`arrays`] has the types that a sweep reads and fills.
//! - **One residual.** [`rounding`] gives its steps, and [`residual`] codes them as a chain of bits. Their
//!   probabilities come from [`logistic`] regression on the node's [`inputs`] and on the values [`seen`] so far.
//! - **The file.** A level has a [`head`] and an [`index`] of tiles. A [`store`] decodes tiles on demand, through the
//!   [`cache`].
//! - **The encoder.** It is [`mod@write`], with the weights that [`fit`] and [`regression`] find. How these choose is
//!   no part of the format.
//!
//! # Terms
//!
//! A *number* is what the source holds, and a node's *value* is its integer, from 0 to the scale's *top*. A *size* is
//! an absolute value. A node also has a *mark*: the size of its residual in steps, or that it is a *void*, which holds
//! NaN or an infinity.
//!
//! A node's *base* is interpolated from the known nodes, and its *miss* is its value less that. Its prediction is the
//! base plus a predicted miss. These are fixed-point numbers *with a fraction* of [`FRACTION`](predictor::FRACTION)
//! bits. A channel's *guides* are the channels just before it, at most two, whose misses help to predict its own.
//!
//! A tile starts with the models, the weights and the order of passes of its *parent*, a tile of the next coarser
//! lattice. A *root* is the tile of a lattice that has only one. The roots of a level share one stream.
//!
//! In offsets, `up` is the stride of a row, `back` that of a slice, and `along` that of the pass's axis.
//!
//! # Invariants
//!
//! - A tile depends on the coarser tiles around it and on the same tile of the earlier series, never on its neighbours.
//!   So tiles are coded on all cores, and a node has the same value whichever region is read.
//! - All that a later node is predicted from is integer arithmetic. The encoder and the decoder run the same functions,
//!   over a [`Stream`](crate::codec::stream::Stream) that either writes or reads.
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
