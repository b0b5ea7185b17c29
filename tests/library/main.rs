//! The library through its public interface. One binary, since each one costs a link.

mod exact;
mod oracle;
mod site_sets;
