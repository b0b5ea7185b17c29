//! The cost of a zoomed-in frame of a huge file, against that of a small file with as many sites in view.

use vorolod::viewer::{Mode, Start, frame_seconds};
use vorolod::{BuildOptions, Hierarchy, Kind, Numbers, Samples, Target, Values};

const CANVAS: [usize; 2] = [900, 800];

/// The samples in view, which are all of the small picture.
const SIDES: [usize; 2] = [450, 400];

/// A photo, mirrored until it fills the size.
fn build([width, height]: [usize; 2], points: usize) -> Hierarchy {
    let photo = image::open(concat!(env!("CARGO_MANIFEST_DIR"), "/data/astronaut.png")).unwrap().to_rgb8();
    let mirrored = |x: usize, side: usize| (x % (2 * side)).min(2 * side - 1 - x % (2 * side)) as u32;
    let pixel = |index: usize| photo[(mirrored(index % width, SIDES[0]), mirrored(index / width, SIDES[1]))].0;
    let numbers = Numbers::U8((0..width * height).flat_map(pixel).collect());
    let mut options = BuildOptions::default();
    (options.targets, options.values) = (vec![Target::Points(points)], Some(Values::Original));
    vorolod::build(&Samples::picture(width, height, 3, Kind::Picture8, numbers).unwrap(), &options).unwrap()
}

pub fn run() {
    let large = build([6000, 4000], 500_000);
    let low = [6.0 * SIDES[0] as f64, 4.0 * SIDES[1] as f64];
    let high = [0, 1].map(|axis| low[axis] + SIDES[axis] as f64 - 1.0);
    let sites = large.sites(1).unwrap();
    let is_visible = |site: &&[f64]| (0..2).all(|axis| (low[axis]..=high[axis]).contains(&site[axis]));
    let visible = sites.coordinates().chunks(2).filter(is_visible).count();
    let small = build(SIDES, visible);
    println!("{visible} sites on {}×{} pixels.\n", CANVAS[0], CANVAS[1]);
    println!("| mode | 24 megapixels, 500,000 sites, ms | small file, ms | ratio |\n|---|--:|--:|--:|");
    for mode in [Mode::Discrete, Mode::Exact, Mode::Cells] {
        let mut best = [f64::INFINITY; 2];
        for _ in 0..3 {
            for (best, (hierarchy, bounds)) in best.iter_mut().zip([(&large, Some([low, high])), (&small, None)]) {
                let seconds = frame_seconds(hierarchy, &Start { mode, bounds, ..Start::default() }, CANVAS, 4).unwrap();
                // The first frame triangulates.
                *best = seconds[1..].iter().copied().fold(*best, f64::min);
            }
        }
        println!("| {mode} | {:.1} | {:.1} | {:.2} |", 1e3 * best[0], 1e3 * best[1], best[0] / best[1]);
    }
}
