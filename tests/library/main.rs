//! The library through its public interface. One binary, since each one costs a link.

mod best;
mod classes;
mod codec;
mod compress;
mod coordinates;
mod discrete;
mod exact;
mod fields;
mod files;
mod frozen;
#[cfg(feature = "gpu")]
mod gpu;
mod interpolator;
mod oracle;
mod plausibility;
mod refine;
mod site_sets;
mod smooth;
mod spatial;
mod spatial_oracle;
mod specification;
mod volumes;
