//! The figures of docs/gridding.md. Those on real tables need them in the folder `$VOROLOD_DATA/points`.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};
use std::process::Command;

use spade::{DelaunayTriangulation, HierarchyHintGenerator, Point2};
use vorolod::{Interpolant, Interpolator, Lattice, Outside, ReadOptions, Sites};

use crate::grid::random_sites;
use crate::peer::{on_threads, seconds, spade_grid};

fn table(name: &str) -> Option<PathBuf> {
    let path = std::env::var_os("VOROLOD_DATA").map(|folder| Path::new(&folder).join("points").join(name));
    let path = path.filter(|path| path.exists());
    if path.is_none() {
        eprintln!("left out: {name}, which is not in $VOROLOD_DATA/points");
    }
    path
}

fn read(path: &Path, fields: &[&str]) -> Sites {
    let mut options = ReadOptions::default();
    options.fields = fields.iter().map(|&field| field.to_owned()).collect();
    vorolod::read(path, &options).unwrap().samples.to_sites()
}

/// `vorolod grid` from start to exit, on two threads.
pub fn command() {
    let Some(program) = option_env!("CARGO_BIN_EXE_vorolod") else {
        return eprintln!("left out: it needs the feature cli");
    };
    let (folder, sites) = (tempfile::tempdir().unwrap(), random_sites(10_000));
    let rows = sites.coordinates().chunks(2).zip(sites.values()).map(|(p, z)| format!("{},{},{z}\n", p[0], p[1]));
    let (random, output) = (folder.path().join("random.csv"), folder.path().join("grid.npy"));
    std::fs::write(&random, rows.collect::<String>()).unwrap();
    println!("| table, to 2048² | sites | spade, ms | sibson, ms | × spade | laplace, ms |\n|---|--:|--:|--:|--:|--:|");
    for input in [Some(random), table("baja-bathymetry.csv"), table("nn_ex5_contours.txt")].into_iter().flatten() {
        let mut times = [f64::INFINITY; 2];
        for turn in 0..30 {
            let _ = std::fs::remove_file(&output);
            let mut command = Command::new(program);
            command.args(["grid", "-q", "--threads", "2", "--size", "2048x2048", "--device", "cpu", "--interpolant"]);
            command.arg(["sibson", "laplace"][turn % 2]).arg(&input).arg("-o").arg(&output);
            times[turn % 2] = times[turn % 2].min(1e3 * seconds(1, || assert!(command.status().unwrap().success())));
        }
        let (sites, name, [sibson, laplace]) = (read(&input, &[]), input.file_stem().unwrap().display(), times);
        let (low, high) = sites.bounds();
        let spade = 1e3 * spade_grid(&sites, &Lattice::new(&[2048; 2], &low, &high).unwrap());
        println!("| {name} | {} | {spade:.0} | {sibson:.0} | {:.1} | {laplace:.0} |", sites.len(), spade / sibson);
    }
}

/// A million queries in random order on a million sites, on one thread.
pub fn queries() {
    let (sites, mut rng) = (random_sites(1_000_000), fastrand::Rng::with_seed(2));
    let queries: Vec<f64> = (0..2_000_000).map(|_| rng.f64()).collect();
    let points = || sites.coordinates().chunks(2).map(|p| Point2::new(p[0], p[1])).collect();
    // Without this index spade walks across the whole mesh for each query.
    type Indexed = DelaunayTriangulation<Point2<f64>, (), (), (), HierarchyHintGenerator<f64>>;
    let mut peer = Indexed::default();
    let peer_setup = seconds(1, || peer = Indexed::bulk_load_stable(points()).unwrap());
    let natural = peer.natural_neighbor();
    let ask = |p: &[f64]| natural.interpolate(|site| sites.values()[site.index()], Point2::new(p[0], p[1]));
    let spade = seconds(2, || drop(std::hint::black_box(queries.chunks(2).map(ask).collect::<Vec<_>>())));
    let [setup, ours] = times(&sites, &queries);
    println!("| | triangulation, s | queries, s | × spade |\n|---|--:|--:|--:|");
    println!("| spade | {peer_setup:.2} | {spade:.2} | |\n| vorolod | {setup:.2} | {ours:.2} | {:.1} |", spade / ours);
}

/// The seconds for the triangulation and for the queries, on one thread.
fn times(sites: &Sites, queries: &[f64]) -> [f64; 2] {
    on_threads(1, || {
        let mut field = None;
        let setup = seconds(3, || field = Interpolator::new(sites.clone(), Interpolant::Sibson).ok());
        [setup, seconds(3, || drop(field.as_ref().unwrap().sample(queries).unwrap()))]
    })
}

/// What the arrangement of a million sites costs.
pub fn arrangements() {
    let (side, mut rng) = (1000, fastrand::Rng::with_seed(3));
    let random = random_sites(side * side).coordinates().as_chunks::<2>().0.to_vec();
    let mut sorted = random.clone();
    sorted.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let lattice = (0..side * side).map(|i| [i % side, i / side].map(|step| step as f64 / 999.0)).collect();
    let clustered = (0..side * side).map(|index| {
        let (radius, angle) = (0.005 * (-2.0 * (1.0 - rng.f64()).ln()).sqrt(), TAU * rng.f64());
        let [x, y] = random[4 + index % 100];
        [x + radius * angle.cos(), y + radius * angle.sin()]
    });
    let clustered = clustered.collect();
    let queries: Vec<f64> = (0..2_000_000).map(|_| rng.f64()).collect();
    let nodes = Lattice::new(&[2048; 2], &[0.0; 2], &[1.0; 2]).unwrap();
    println!(
        "| sites | triangulation, s | a million queries, s | 2048², s | largest ÷ random |\n|---|--:|--:|--:|--:|"
    );
    let mut base = None;
    for (name, points) in [("random", random), ("sorted", sorted), ("lattice", lattice), ("clustered", clustered)] {
        let sites = Sites::new(2, points.concat(), 1, points.iter().map(|p| p[0] * p[1]).collect()).unwrap();
        let ([setup, asked], field) = (times(&sites, &queries), Interpolator::new(sites, Interpolant::Sibson).unwrap());
        let grid = on_threads(1, || seconds(3, || drop(field.render(&nodes, &Default::default()).unwrap())));
        let base: [f64; 3] = *base.get_or_insert([setup, asked, grid]);
        let ratio = (setup / base[0]).max(asked / base[1]).max(grid / base[2]);
        println!("| {name} | {setup:.2} | {asked:.2} | {grid:.2} | {ratio:.2} |");
    }
}

/// The peak of resident memory for ten million sites, their own numbers included. Linux alone tells it.
pub fn memory() {
    let bytes = |name: &str| -> f64 {
        let status = std::fs::read_to_string("/proc/self/status").unwrap();
        let line = status.lines().find(|line| line.starts_with(name)).unwrap();
        1024.0 * line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap()
    };
    std::fs::write("/proc/self/clear_refs", "5").unwrap();
    let before = bytes("VmRSS");
    let field = Interpolator::new(random_sites(10_000_000), Interpolant::Sibson).unwrap();
    let [peak, kept] = ["VmHWM", "VmRSS"].map(|name| (bytes(name) - before) / field.sites().len() as f64);
    println!("Ten million sites take {peak:.0} bytes each at the peak, and {kept:.0} afterwards.");
}

fn franke(&[x, y]: &[f64; 2]) -> f64 {
    let (x, y) = (9.0 * x, 9.0 * y);
    0.75 * (-((x - 2.0).powi(2) + (y - 2.0).powi(2)) / 4.0).exp()
        + 0.75 * (-(x + 1.0).powi(2) / 49.0 - (y + 1.0) / 10.0).exp()
        + 0.5 * (-((x - 7.0).powi(2) + (y - 3.0).powi(2)) / 4.0).exp()
        - 0.2 * (-(x - 4.0).powi(2) - (y - 7.0).powi(2)).exp()
}

/// Root mean square errors: on Franke's function at 101² nodes, and at the SIC97 stations that were held back.
/// The nodes keep off the border, where all that counts is the line between two corners.
pub fn accuracy() {
    let on_franke =
        |points: &[f64]| Sites::new(2, points.to_vec(), 1, points.as_chunks().0.iter().map(franke).collect()).unwrap();
    let nodes: Vec<f64> =
        (0..101 * 101).flat_map(|i| [i % 101, i / 101].map(|step| 0.05 + 0.009 * f64::from(step))).collect();
    let franke_case = |count| (on_franke(random_sites(count).coordinates()), on_franke(&nodes));
    let mut cases = Vec::from([100, 1000, 10_000].map(franke_case));
    if let Some((given, all)) = table("sic97_obs.csv").zip(table("sic97_full.csv")) {
        let [given, all] = [given, all].map(|path| read(&path, &["rainfall"]));
        let is_held_back = |(p, _): &(&[f64], &f64)| given.coordinates().chunks(2).all(|other| other != *p);
        let (points, values): (Vec<&[f64]>, _) =
            all.coordinates().chunks(2).zip(all.values()).filter(is_held_back).unzip();
        let held_back = Sites::new(2, points.concat(), 1, values).unwrap();
        cases.push((given, held_back));
    }
    println!("| interpolant | Franke, 100 sites | 1,000 | 10,000 | SIC97, 0.1 mm |\n|---|--:|--:|--:|--:|");
    for &interpolant in Interpolant::ALL {
        let error = |(given, wanted): &(Sites, Sites)| {
            let field = Interpolator::new(given.clone(), interpolant).unwrap().with_outside(Outside::Extend);
            let found = field.sample(wanted.coordinates()).unwrap();
            let squares: f64 = found.iter().zip(wanted.values()).map(|(a, b)| (a - b).powi(2)).sum();
            let error = (squares / found.len() as f64).sqrt();
            if error > 1.0 { format!("{error:.1}") } else { format!("{error:.5}") }
        };
        println!("| {interpolant} | {} |", cases.iter().map(error).collect::<Vec<_>>().join(" | "));
    }
}
