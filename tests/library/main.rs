//! The library through its public interface. One binary, since each one costs a link.

mod angles;
mod best;
mod boundaries;
mod classes;
mod codec;
mod compress;
mod coordinates;
mod diagrams;
mod discrete;
mod exact;
mod fields;
mod files;
mod frozen;
#[cfg(feature = "gpu")]
mod gpu;
mod grids;
mod interpolator;
mod longitudes;
mod oracle;
mod own_sites;
mod plausibility;
mod refine;
mod site_sets;
mod smooth;
mod spatial;
mod spatial_oracle;
mod specification;
mod volumes;
