//! Sites of every degenerate kind.

use crate::oracle::Point;

pub fn random(seed: u64, count: usize) -> Vec<Point> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| [rng.f64(), rng.f64()]).collect()
}

fn lattice(side: u32) -> Vec<Point> {
    (0..side * side).map(|index| [f64::from(index % side), f64::from(index / side)]).collect()
}

fn mapped(sites: Vec<Point>, map: impl Fn(Point) -> Point) -> Vec<Point> {
    sites.into_iter().map(map).collect()
}

pub fn all_kinds() -> Vec<(&'static str, Vec<Point>)> {
    let mut rng = fastrand::Rng::with_seed(7);
    let square = vec![[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
    let corners_and_some = |p: &Point| (p[0] % 16.0 == 0.0 && p[1] % 16.0 == 0.0) || rng.u8(..5) == 0;
    let thinned = lattice(17).into_iter().filter(corners_and_some).collect();
    let circle = (0..40).map(|step| f64::from(step) * std::f64::consts::TAU / 40.0).map(|a| [a.cos(), a.sin()]);
    let slivers = |depth: f64| [square.clone(), mapped(random(3, 12), |[x, y]| [x, y * depth]), random(4, 20)].concat();
    let cluster = |size: f64| mapped(random(5, 25), move |p| p.map(|x| 0.5 + (x - 0.5) * size));
    let track = |slope: f64| {
        (0..40).map(move |step| f64::from(step) / 39.0).map(move |t| [0.4 + 0.02 * t, 0.5 + slope * 0.02 * t])
    };
    vec![
        ("random", random(1, 80)),
        ("triangle", vec![[0.0, 0.0], [1.0, 0.25], [0.5, 1.0]]),
        ("square", square.clone()),
        ("lattice", lattice(9)),
        ("lattice of tenths", mapped(lattice(9), |p| p.map(|x| x * 0.1))),
        ("thinned lattice", thinned),
        ("turned lattice", mapped(lattice(8), |[x, y]| [0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y])),
        ("millimetres at 1e7", mapped(lattice(9), |p| p.map(|x| 1e7 + x * 1e-3))),
        ("random at 1e7", mapped(random(2, 60), |p| p.map(|x| 1e7 + x * 0.01))),
        ("circle", circle.collect()),
        ("slivers of 1e-3", slivers(1e-3)),
        ("slivers of 1e-8", slivers(1e-8)),
        ("slivers of 1e-14", slivers(1e-14)),
        ("cluster of 1e-3", [square.clone(), cluster(1e-3), random(6, 10)].concat()),
        ("cluster of 1e-11", [square.clone(), cluster(1e-11), random(6, 10)].concat()),
        ("tracks", square.iter().copied().chain(track(0.3)).chain(track(-2.0).skip(1)).collect()),
        ("thin strip", mapped(random(8, 40), |[x, y]| [x, y * 1e-5])),
        ("tiny", mapped(random(9, 40), |p| p.map(|x| x * 1e-35))),
        ("huge", mapped(random(10, 40), |p| p.map(|x| x * 1e40))),
    ]
}
