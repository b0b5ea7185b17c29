//! Levels whose sites are the nodes of a lattice, up to every sample of a raster. docs/format-lattices.md specifies
//! them, with the names used here.
//!
//! ```text
//! numbers ─scale→ integers ─halve the spacing, axis by axis→ residuals ─model→ a stream for each tile
//! ```
//!
//! | what | modules |
//! | --- | --- |
//! | Numbers | a [`scale`] turns a channel into integers of up to 26 bits; a [`series`] is all lattices at one tolerance |
//! | One tile | [`tiling`] says where it lies, and [`tile`] takes a [`block`] of coarser nodes through one [`pass`] for each axis; then come its [`extras`] |
//! | One pass | [`voids`], then a [`sweep`] over its [`arrays`], a [`group`] at a time, with the weights of [`predictor`]; after [`rounding`], [`residual`] codes each node from its [`inputs`] and what was [`seen`] by [`logistic`] regression |
//! | The file | [`head`] and [`index`]; a [`store`] decodes tiles on demand, through the [`cache`] |
//! | The encoder | [`mod@write`], with the weights that [`fit`] and [`regression`] find |
//!
//! # Invariants
//!
//! - A tile depends on the coarser tiles around it and on the same tile of the series before, never on its
//!   neighbours. So tiles are coded on all cores, and a node has the same value whichever region is read.
//! - All that a later node is predicted from is integer arithmetic, and one code serves the encoder and the decoder.
//! - Any stream decodes to integers within the scale, without overflow. Checksums alone tell damage.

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
