//! The figures of docs/benchmarks.md. `cargo bench -- NAME` runs those whose name contains NAME.

mod builds;
mod grid;
mod gridding;
mod netcdf;
mod peer;
mod reading;
#[cfg(feature = "viewer")]
mod viewer;
mod volumes;

fn main() {
    let filter = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let figures: &[(&str, fn())] = &[
        ("building", builds::building),
        ("effort", builds::effort),
        ("grid", grid::run),
        ("command", gridding::command),
        ("queries", gridding::queries),
        ("arrangements", gridding::arrangements),
        ("memory", gridding::memory),
        ("accuracy", gridding::accuracy),
        ("netcdf-speed", netcdf::run),
        ("reading", reading::run),
        #[cfg(feature = "viewer")]
        ("viewer", viewer::run),
        ("volumes-exact", volumes::exact),
        ("volumes-discrete", volumes::discrete),
        ("volumes-hierarchies", volumes::hierarchies),
    ];
    for (name, run) in figures.iter().filter(|(name, _)| name.contains(&filter)) {
        println!("\n## {name}\n");
        run();
    }
}
