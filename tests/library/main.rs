//! The library through its public interface. One binary, since each one costs a link.

mod coordinates;
mod discrete;
mod exact;
#[cfg(feature = "gpu")]
mod gpu;
mod interpolator;
mod oracle;
mod site_sets;
mod smooth;
