//! The figures of docs/benchmarks.md. `cargo bench -- NAME` runs those whose name contains NAME.

mod grid;
mod gridding;
mod peer;

fn main() {
    let filter = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let figures: [(&str, fn()); 6] = [
        ("grid", grid::run),
        ("command", gridding::command),
        ("queries", gridding::queries),
        ("arrangements", gridding::arrangements),
        ("memory", gridding::memory),
        ("accuracy", gridding::accuracy),
    ];
    for (name, run) in figures.into_iter().filter(|(name, _)| name.contains(&filter)) {
        println!("\n## {name}\n");
        run();
    }
}
