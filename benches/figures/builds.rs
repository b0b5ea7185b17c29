//! Builds and decoding against spade, and how they grow.

use image::imageops::{FilterType, resize};
use vorolod::{
    BuildOptions, Effort, Hierarchy, Interpolant, Kind, Norm, Numbers, RenderOptions, Samples, Target, build,
};

use crate::peer::{on_threads, seconds, spade_grid};

/// The project's photo, mirrored again and again to fill the size, so that its detail stays the same.
fn photo(width: usize, height: usize, channels: usize) -> Samples {
    let whole = image::open(concat!(env!("CARGO_MANIFEST_DIR"), "/data/astronaut.png")).unwrap();
    let bytes = if channels == 1 { whole.into_luma8().into_raw() } else { whole.into_rgb8().into_raw() };
    let mirrored = |along: usize| (along % 1024).min(1023 - along % 1024);
    let pixel =
        |index: usize| &bytes[(mirrored(index / width) * 512 + mirrored(index % width)) * channels..][..channels];
    let values = Numbers::U8((0..width * height).flat_map(pixel).copied().collect());
    Samples::picture(width, height, channels, Kind::Picture8, values).unwrap()
}

fn aimed_at(target: Target) -> BuildOptions {
    let mut options = BuildOptions::default();
    options.targets = vec![target];
    options
}

fn time(runs: usize, samples: &Samples, options: &BuildOptions) -> f64 {
    seconds(runs, || drop(build(samples, options).unwrap()))
}

fn spade(hierarchy: &Hierarchy) -> f64 {
    spade_grid(&hierarchy.sites(1).unwrap(), &hierarchy.lattice().unwrap())
}

pub fn building() {
    println!("| what | time, ms | against | its time, ms | ratio |\n|---|--:|---|--:|--:|");
    let row = |what: &str, ours: f64, against: &str, theirs: f64| {
        println!("| {what} | {:.1} | {against} | {:.1} | {:.2} |", 1e3 * ours, 1e3 * theirs, ours / theirs);
    };
    let (grey, options) = (photo(512, 512, 1), aimed_at(Target::PointShare(0.02)));
    let (small, peer) = (time(5, &grey, &options), spade(&build(&grey, &options).unwrap()));
    row("build 512² grey to 2%", small, "spade, that grid once", peer);
    row("the same on one thread", on_threads(1, || time(3, &grey, &options)), "spade, that grid once", peer);
    // In turns and for equally long, or only the short build would find a quiet moment.
    let (large, ten_small) = (photo(1619, 1619, 1), || (0..10).map(|_| time(1, &grey, &options)).sum::<f64>() / 10.0);
    let turns = [(); 3].map(|()| [time(1, &large, &options), ten_small()]);
    let [large, small] = [0, 1].map(|side| turns.iter().map(|turn| turn[side]).fold(f64::INFINITY, f64::min));
    row("ten times the pixels to 2%", large, "512²", small);

    let wide = resize(
        &image::open(concat!(env!("CARGO_MANIFEST_DIR"), "/data/astronaut.png")).unwrap().into_rgb8(),
        768,
        512,
        FilterType::Triangle,
    );
    let wide = Samples::picture(768, 512, 3, Kind::Picture8, Numbers::U8(wide.into_raw())).unwrap();
    let file = build(&wide, &aimed_at(Target::Bytes(768 * 512 / 40))).unwrap();
    let show = || {
        let decoded = Hierarchy::from_bytes(file.as_bytes()).unwrap();
        drop(decoded.interpolator(1).unwrap().render(&decoded.lattice().unwrap(), &RenderOptions::default()));
    };
    let (peer, against) = (spade(&file), "spade, one channel of that grid");
    row("decode and render 768×512 colour at 0.2 bits a pixel", seconds(9, show), against, peer);
    row("the same on one thread", on_threads(1, || seconds(9, show)), against, peer);
}

pub fn effort() {
    println!("| 256² photo | `fast`, ms | `best`, ms | ratio |\n|---|--:|--:|--:|");
    let (share, bound) = (Target::PointShare(0.02), Target::ErrorShare(0.2));
    for (what, channels, target, interpolant) in [
        ("grey, 2%", 1, share, Interpolant::Sibson),
        ("colour, 2%", 3, share, Interpolant::Sibson),
        ("colour, 2%, `linear`", 3, share, Interpolant::Linear),
        ("colour, 2%, `constant`", 3, share, Interpolant::Constant),
        ("colour, 20%", 3, Target::PointShare(0.2), Interpolant::Sibson),
        ("colour, 1,600 bytes", 3, Target::Bytes(1600), Interpolant::Sibson),
        ("grey, largest error 20%", 1, bound, Interpolant::Sibson),
    ] {
        let (samples, mut options) = (photo(256, 256, channels), aimed_at(target));
        (options.interpolant, options.norm) = (interpolant, if target == bound { Norm::Max } else { Norm::L1 });
        let fast = time(3, &samples, &options);
        options.effort = Effort::Best;
        let best = time(1, &samples, &options);
        println!("| {what} | {:.0} | {:.0} | {:.1} |", 1e3 * fast, 1e3 * best, best / fast);
    }
}
