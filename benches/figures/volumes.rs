//! The figures of docs/volumes.md, as CPU time on one thread.
//!
//! `$PYTHON` names a Python with natinterp3d and naturalneighbor. The volumes are those in `$VOROLOD_DATA/volumes`.

use std::process::Command;
use std::time::Instant;

use vorolod::{
    BuildOptions, Interpolant, Interpolator, Lattice, Method, ReadOptions, RenderOptions, Sites, Target, Values,
};

use crate::peer::on_threads;

/// The least CPU time of some runs on one thread. Where the system does not tell it, the time that passed.
fn cpu_seconds(runs: usize, mut work: impl FnMut() + Send) -> f64 {
    let start = Instant::now();
    let now = || {
        std::thread::yield_now();
        let text = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
        let nanoseconds = text.split(' ').next().and_then(|first| first.parse::<f64>().ok());
        nanoseconds.map_or(start.elapsed().as_secs_f64(), |nanoseconds| nanoseconds * 1e-9)
    };
    let time = |_| {
        let before = now();
        work();
        now() - before
    };
    on_threads(1, || (0..runs).map(time).fold(f64::INFINITY, f64::min))
}

/// Random sites in the unit cube, its corners among them.
fn random_sites(count: usize) -> Sites {
    let mut rng = fastrand::Rng::with_seed(1);
    let corners = (0..24).map(|index| f64::from(((index / 3) >> (index % 3)) & 1));
    let coordinates = corners.chain(std::iter::repeat_with(|| rng.f64())).take(3 * count).collect();
    Sites::new(3, coordinates, 1, (0..count).map(|_| rng.f64()).collect()).unwrap()
}

fn cube(side: usize) -> Lattice {
    Lattice::new(&[side; 3], &[0.0; 3], &[1.0; 3]).unwrap()
}

/// The peer's times, and the median difference of its values from ours. NaN without `PYTHON`.
fn peer(method: &str, sites: &Sites, queries: &[f64], side: usize, ours: &[f64]) -> (Vec<f64>, f64) {
    let Some(python) = std::env::var_os("PYTHON") else { return (vec![f64::NAN; 3], f64::NAN) };
    let folder = tempfile::tempdir().unwrap();
    for (name, numbers) in [("sites", sites.coordinates()), ("values", sites.values()), ("queries", queries)] {
        std::fs::write(folder.path().join(name), bytemuck::cast_slice(numbers)).unwrap();
    }
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/figures/volume_peers.py");
    let output = Command::new(python).args([script, method]).arg(folder.path()).arg(side.to_string()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let theirs: Vec<f64> = bytemuck::pod_collect_to_vec(&std::fs::read(folder.path().join("result")).unwrap());
    let mut differences: Vec<f64> = ours.iter().zip(theirs).map(|(ours, theirs)| (ours - theirs).abs()).collect();
    differences.sort_by(f64::total_cmp);
    (
        String::from_utf8_lossy(&output.stdout).lines().map(|line| line.parse().unwrap()).collect(),
        differences[ours.len() / 2],
    )
}

pub fn exact() {
    const QUERIES: usize = 100_000;
    const SIDE: usize = 96;
    println!("| sites | work | natinterp3d | vorolod | ratio |\n|--:|---|--:|--:|--:|");
    let mut rng = fastrand::Rng::with_seed(2);
    let queries: Vec<f64> = (0..3 * QUERIES).map(|_| rng.f64()).collect();
    for sites in [10_000, 100_000].map(random_sites) {
        let new = || Interpolator::new(sites.clone(), Interpolant::Sibson).unwrap();
        let (field, mut values) = (new(), Vec::new());
        let ours = [
            cpu_seconds(5, || drop(new())),
            cpu_seconds(3, || values = field.sample(&queries).unwrap()),
            cpu_seconds(3, || drop(field.render(&cube(SIDE), &RenderOptions::default()).unwrap())),
        ];
        let (theirs, difference) = peer("exact", &sites, &queries, SIDE, &values);
        let works = [
            ("triangulation, ms", 1e3),
            ("a query, µs", 1e6 / QUERIES as f64),
            ("a node of 96³, µs", 1e6 / SIDE.pow(3) as f64),
        ];
        for (((work, unit), ours), theirs) in works.into_iter().zip(ours).zip(theirs) {
            println!("| {} | {work} | {:.2} | {:.2} | {:.1} |", sites.len(), theirs * unit, ours * unit, theirs / ours);
        }
        println!("| {} | median difference | | {difference:.0e} | |", sites.len());
    }
}

pub fn discrete() {
    println!(
        "| sites | naturalneighbor, s | `discrete-plain`, s | ratio | `discrete`, s | `exact`, s |\n|--:|--:|--:|--:|--:|--:|"
    );
    for sites in [100, 1000, 10_000, 50_000, 100_000, 200_000].map(random_sites) {
        let (field, mut values) = (Interpolator::new(sites.clone(), Interpolant::Sibson).unwrap(), Vec::new());
        let [exact, mended, plain] = [Method::Exact, Method::Discrete, Method::DiscretePlain].map(|method| {
            let mut options = RenderOptions::default();
            options.method = method;
            cpu_seconds(1, || values = field.render(&cube(128), &options).unwrap().into_values())
        });
        let (theirs, difference) = peer("discrete", &sites, &[], 128, &values);
        eprintln!("median difference from naturalneighbor: {difference:.0e}");
        println!(
            "| {} | {:.1} | {plain:.2} | {:.0} | {mended:.2} | {exact:.2} |",
            sites.len(),
            theirs[0],
            theirs[0] / plain
        );
    }
}

pub fn hierarchies() {
    println!("| volume | sites | build, s | reconstruction, s | ratio | regular, dB | original, dB | fitted, dB |");
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    let folder = std::path::PathBuf::from(std::env::var_os("VOROLOD_DATA").unwrap_or_default()).join("volumes");
    for name in ["tooth_103x94x161_uint8.raw", "headsq.nrrd", "neghip_64x64x64_uint8.raw"] {
        let path = folder.join(name);
        if !path.exists() {
            eprintln!("left out: {name}, which is not in $VOROLOD_DATA/volumes");
            continue;
        }
        let samples = vorolod::read(&path, &ReadOptions::default()).unwrap().samples;
        let (mut options, mut built) = (BuildOptions::default(), None);
        options.targets = vec![Target::PointShare(0.01)];
        let build = cpu_seconds(1, || built = vorolod::build(&samples, &options).ok());
        let (built, source) = (built.unwrap(), samples.description());
        let render = || built.interpolator(1).unwrap().render(&built.lattice().unwrap(), &RenderOptions::default());
        let render = cpu_seconds(3, || drop(render()));
        options.values = Some(Values::Fitted);
        let [original, fitted] =
            [&built, &vorolod::build(&samples, &options).unwrap()].map(|it| it.levels()[1].errors.psnr().unwrap());
        let (shape, points) = (source.shape.as_deref().unwrap(), built.levels()[1].points);
        let regular =
            -20.0 * (regular_error(samples.to_sites().values(), shape, points) / source.channels[0].range()).log10();
        println!(
            "| {name} | {points} | {build:.1} | {render:.2} | {:.0} | {regular:.1} | {original:.1} | {fitted:.1} |",
            build / render
        );
    }
}

/// The root mean square error of trilinear interpolation between at least `count` evenly spread voxels.
fn regular_error(values: &[f64], shape: &[usize], count: usize) -> f64 {
    let mut nodes = [2; 3];
    while nodes.iter().product::<usize>() < count {
        let step = |axis: usize| (shape[axis] - 1) as f64 / (nodes[axis] - 1) as f64;
        nodes[(0..3).max_by(|&a, &b| step(a).total_cmp(&step(b))).unwrap()] += 1;
    }
    // Linear interpolation along one axis after the other.
    let mut found = values.to_vec();
    for axis in 0..3 {
        let (stride, last) = (shape[..axis].iter().product::<usize>(), shape[axis] - 1);
        let kept: Vec<usize> = (0..nodes[axis]).map(|node| (2 * node * last / (nodes[axis] - 1)).div_ceil(2)).collect();
        for index in 0..found.len() {
            let at = index / stride % shape[axis];
            let next = kept.partition_point(|&node| node <= at).min(kept.len() - 1);
            let [low, high] = [kept[next - 1], kept[next]].map(|node| found[index - at * stride + node * stride]);
            found[index] = low + (high - low) * (at - kept[next - 1]) as f64 / (kept[next] - kept[next - 1]) as f64;
        }
    }
    (found.iter().zip(values).map(|(found, value)| (found - value).powi(2)).sum::<f64>() / values.len() as f64).sqrt()
}
