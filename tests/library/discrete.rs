//! The discrete methods on the CPU, against their definition and against the exact method.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use vorolod::{Device, Error, Interpolant, Interpolator, Lattice, Method, Outside, Progress, RenderOptions, Sites};

use crate::oracle::Point;
use crate::site_sets;

pub fn options(method: Method, device: Device) -> RenderOptions {
    let mut options = RenderOptions::default();
    (options.method, options.device) = (method, device);
    options
}

/// Sites whose channels are random from 0 to 1.
pub fn noise(sites: &[Point], channels: usize) -> Sites {
    let mut rng = fastrand::Rng::with_seed(5);
    Sites::new(2, sites.concat(), channels, (0..sites.len() * channels).map(|_| rng.f64()).collect()).unwrap()
}

pub fn sibson(sites: Sites) -> Interpolator {
    Interpolator::new(sites, Interpolant::Sibson).unwrap()
}

/// The corners of the unit square and random sites in it.
pub fn in_square(count: usize) -> Vec<Point> {
    [vec![[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]], site_sets::random(1, count - 4)].concat()
}

pub fn covering(field: &Interpolator, shape: [usize; 2]) -> Lattice {
    let (low, high) = field.sites().bounds();
    Lattice::new(&shape, &low, &high).unwrap()
}

fn render(field: &Interpolator, lattice: &Lattice, method: Method) -> Vec<f64> {
    field.render(lattice, &options(method, Device::Cpu)).unwrap().into_values()
}

/// The root mean square and the largest difference. Both grids must lack the same values.
pub fn differences(a: &[f64], b: &[f64]) -> (f64, f64) {
    assert!(a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.is_nan() == b.is_nan()), "the gaps differ");
    let all: Vec<f64> = a.iter().zip(b).map(|(a, b)| (a - b).abs()).filter(|x| !x.is_nan()).collect();
    ((all.iter().map(|x| x * x).sum::<f64>() / all.len() as f64).sqrt(), all.into_iter().fold(0.0, f64::max))
}

fn from_exact(field: &Interpolator, lattice: &Lattice, options: &RenderOptions) -> (f64, f64) {
    differences(field.render(lattice, options).unwrap().values(), &render(field, lattice, Method::Exact))
}

#[test]
fn plain_equals_the_definition() {
    // Whole coordinates put many nodes exactly on the rim of a disc, and some sites beyond the grid.
    let mut rng = fastrand::Rng::with_seed(2);
    let mut sites: Vec<Point> = (0..30).map(|_| [rng.i32(-9..50).into(), rng.i32(-9..80).into()]).collect();
    sites.sort_by(|a, b| a.partial_cmp(b).unwrap());
    let field = sibson(noise(&sites, 1).with_scale(&[2.0, 1.0]).unwrap()).with_outside(Outside::Extend);
    let distance = |a: Point, b: Point| (2.0 * (a[0] - b[0])).powi(2) + (a[1] - b[1]).powi(2);
    let nodes: Vec<Point> = (0..41 * 70).map(|node| [f64::from(node % 41), f64::from(node / 41)]).collect();
    let nearest = |&node: &Point| {
        let all = sites.iter().zip(field.sites().values()).map(|(&site, &value)| (distance(site, node), value));
        all.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
    };
    let discs: Vec<(f64, f64)> = nodes.iter().map(nearest).collect();
    let grid = render(&field, &Lattice::of_raster(&[41, 70]).unwrap(), Method::DiscretePlain);
    for (node, value) in nodes.iter().zip(grid) {
        let covering = nodes.iter().zip(&discs).filter(|(sample, disc)| distance(**sample, *node) < disc.0);
        let (sum, count) = covering.fold((0.0, 0), |(sum, count), (_, disc)| (sum + disc.1, count + 1));
        let expected = if count == 0 { nearest(node).1 } else { sum / f64::from(count) };
        assert!((value - expected).abs() < 1e-6, "at {node:?}: {value} for {expected}");
    }
}

#[test]
fn mended_is_near_exact_on_every_kind_of_sites() {
    // The grid on the strip is refused as too uneven, and the cluster is one site to the samples.
    let is_sampled = |kind: &str| !["thin strip", "cluster of 1e-11"].contains(&kind);
    for (kind, sites) in site_sets::all_kinds().into_iter().filter(|(kind, _)| is_sampled(kind)) {
        for outside in [Outside::NoData, Outside::Extend] {
            let field = sibson(noise(&sites, 1)).with_outside(outside);
            let (rms, _) = from_exact(&field, &covering(&field, [97, 81]), &options(Method::Discrete, Device::Cpu));
            assert!(rms < 0.01, "{kind}, {outside}: {rms}");
        }
    }
}

#[test]
fn mended_is_near_exact_in_every_channel_on_stretched_and_flipped_grids() {
    let field = sibson(noise(&in_square(60), 6).with_scale(&[1.0, 3.0]).unwrap());
    let lattice = Lattice::new(&[150, 200], &[-0.2, 0.1], &[0.8, 1.1]).unwrap();
    for lattice in [lattice.clone(), lattice.flipped(0), lattice.flipped(1)] {
        let (rms, max) = from_exact(&field, &lattice, &options(Method::Discrete, Device::Cpu));
        assert!(rms > 1e-5 && rms < 0.005 && max < 0.1, "{rms}, {max}");
    }
    let row = Lattice::new(&[300, 1], &[0.0, 0.4], &[1.0, 0.4]).unwrap();
    assert!(from_exact(&field, &row, &options(Method::Discrete, Device::Cpu)).1 < 0.03);
}

#[test]
fn oversampling_comes_nearer_to_exact() {
    let field = sibson(noise(&in_square(400), 1));
    let errors = [1, 2, 3, 8].map(|factor| {
        let mut options = options(Method::Discrete, Device::Cpu);
        options.oversample = Some(factor);
        from_exact(&field, &covering(&field, [64, 64]), &options).0
    });
    assert!(errors.is_sorted_by(|a, b| 0.8 * a > *b), "{errors:?}");
}

#[test]
fn close_views_and_far_ones_are_near_exact() {
    let field = sibson(noise(&in_square(300), 1));
    for side in [0.1, 1e-2, 1e-3, 1e-9] {
        let lattice = Lattice::new(&[64, 64], &[0.5; 2], &[0.5 + side; 2]).unwrap();
        assert!(from_exact(&field, &lattice, &options(Method::Discrete, Device::Cpu)).1 < 0.02, "{side}");
    }
    let beside = Lattice::new(&[8, 8], &[1e6; 2], &[1e6 + 1.0; 2]).unwrap();
    assert!(render(&field, &beside, Method::Discrete).iter().all(|value| value.is_nan()));
}

#[test]
fn a_grid_moved_by_whole_nodes_keeps_its_values() {
    let field = sibson(noise(&in_square(300), 1));
    let moved = |[x, y]: [f64; 2]| {
        let first = [0.3 + x * 0.0013, 0.4 + y * 0.0013];
        render(&field, &Lattice::new(&[200; 2], &first, &first.map(|x| x + 199.0 * 0.0013)).unwrap(), Method::Discrete)
    };
    let part = |grid: Vec<f64>, [x, y]: [usize; 2]| -> Vec<f64> {
        grid.chunks(200).skip(y).take(189).flat_map(|row| row[x..x + 163].to_vec()).collect()
    };
    assert!(differences(&part(moved([0.0, 0.0]), [37, 11]), &part(moved([37.0, 11.0]), [0, 0])).1 < 1e-9);
}

#[test]
fn a_node_on_a_site_has_its_value() {
    let sites: Vec<Point> = in_square(40).iter().map(|site| site.map(|x| (x * 127.0).round())).collect();
    let field = sibson(noise(&sites, 1));
    for method in [Method::Discrete, Method::DiscretePlain] {
        let grid = render(&field, &Lattice::of_raster(&[128, 128]).unwrap(), method);
        for ([x, y], value) in sites.iter().zip(field.sites().values()) {
            assert_eq!(grid[(y * 128.0 + x) as usize], *value);
        }
    }
}

#[test]
fn the_thread_count_changes_nothing() {
    let field = sibson(noise(&in_square(500), 2));
    for method in [Method::Discrete, Method::DiscretePlain] {
        let [one, five] = [1, 5].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| render(&field, &covering(&field, [150, 300]), method))
        });
        assert_eq!(one, five);
    }
}

pub fn check_progress(method: Method, device: Device) {
    let field = sibson(noise(&in_square(100), 1));
    let (lattice, mut options) = (covering(&field, [100, 300]), options(method, device));
    let heard = Arc::new(Mutex::new(Vec::new()));
    let record = Arc::clone(&heard);
    options.progress = Progress::new(move |done| {
        record.lock().unwrap().push(done);
        ControlFlow::Continue(())
    });
    field.render(&lattice, &options).unwrap();
    let heard = heard.lock().unwrap();
    assert!(heard.iter().any(|&done| done < 0.95) && heard.contains(&1.0), "{heard:?}");
    options.progress = Progress::new(|_| ControlFlow::Break(()));
    assert!(matches!(field.render(&lattice, &options), Err(Error::Cancelled)));
}

#[test]
fn progress_is_heard_and_can_cancel() {
    check_progress(Method::Discrete, Device::Cpu);
}

#[test]
fn what_cannot_be_done_is_an_error() {
    let refusal = |interpolant, shape, last: Point, method, oversample, device| {
        let mut options = options(method, device);
        options.oversample = oversample;
        let field = Interpolator::new(noise(&in_square(9), 1), interpolant).unwrap();
        field.render(&Lattice::new(&[shape; 2], &[0.0; 2], &last).unwrap(), &options).unwrap_err().to_string()
    };
    let (sibson, linear, cpu, unit) = (Interpolant::Sibson, Interpolant::Linear, Device::Cpu, [1.0; 2]);
    assert!(refusal(linear, 9, unit, Method::Discrete, None, cpu).contains("not linear"));
    assert!(refusal(linear, 9, unit, Method::DiscretePlain, None, cpu).contains("not linear"));
    assert!(refusal(linear, 9, unit, Method::Exact, None, Device::Gpu).contains("not linear"));
    assert!(refusal(sibson, 9, unit, Method::Discrete, Some(0), cpu).contains("from 1 to 16"));
    assert!(refusal(sibson, 9, unit, Method::DiscretePlain, Some(2), cpu).contains("only the discrete method"));
    assert!(refusal(sibson, 1, unit, Method::Discrete, None, cpu).contains("more than one node"));
    assert!(refusal(sibson, 9, [1.0, 1e-9], Method::Discrete, None, cpu).contains("unevenly"));
}
