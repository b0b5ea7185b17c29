//! Point queries and exact grids in space against the oracle.

use rayon::prelude::*;
use vorolod::{Interpolant, Interpolator, Lattice, Outside, RenderOptions, Sites};

use crate::spatial_oracle::{self as oracle, Point};

const OFFERED: [Interpolant; 4] =
    [Interpolant::Sibson, Interpolant::Laplace, Interpolant::Linear, Interpolant::Constant];

pub fn random(seed: u64, count: usize) -> Vec<Point> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| [rng.f64(), rng.f64(), rng.f64()]).collect()
}

pub fn lattice(side: u32) -> Vec<Point> {
    (0..side.pow(3)).map(|index| [index % side, index / side % side, index / side / side].map(f64::from)).collect()
}

fn all_kinds() -> Vec<(&'static str, Vec<Point>)> {
    let mapped = |sites: Vec<Point>, map: &dyn Fn(Point) -> Point| sites.into_iter().map(map).collect::<Vec<_>>();
    let mut rng = fastrand::Rng::with_seed(7);
    let corners_and_some = |p: &Point| p.iter().all(|x| x % 8.0 == 0.0) || rng.u8(..20) == 0;
    let thinned: Vec<Point> = lattice(9).into_iter().filter(corners_and_some).collect();
    let boreholes = |tilt: f64| {
        let hole =
            |[x, y, z]: Point| (0..9).map(f64::from).map(move |t| [x + tilt * y * t, y - tilt * x * t, 0.02 * (z + t)]);
        random(11, 5).into_iter().flat_map(hole).collect()
    };
    let on_sphere =
        |[u, v, _]: Point| [(3.0 * u).sin() * (6.0 * v).cos(), (3.0 * u).sin() * (6.0 * v).sin(), (3.0 * u).cos()];
    let slivers =
        |depth: f64| [lattice(2), mapped(random(3, 10), &|[x, y, z]| [x, y, z * depth]), random(4, 12)].concat();
    let cluster =
        |size: f64| [lattice(2), mapped(random(5, 16), &|p| p.map(|x| 0.5 + x * size)), random(6, 8)].concat();
    let diamond = lattice(5).into_iter().filter(|p| p.iter().map(|x| (x - 2.0).abs()).sum::<f64>() <= 2.0).collect();
    vec![
        ("random", random(1, 40)),
        ("tetrahedron", vec![[0.0; 3], [1.0, 0.25, 0.0], [0.5, 1.0, 0.0], [0.5, 0.5, 1.0]]),
        ("cube", lattice(2)),
        ("lattice", lattice(3)),
        ("diamond", diamond),
        ("thinned lattice", thinned.clone()),
        ("thinned lattice of tenths", mapped(thinned, &|p| p.map(|x| x * 0.1))),
        (
            "turned lattice",
            mapped(lattice(3), &|[x, y, z]| {
                [0.8 * x - 0.6 * y, 0.36 * x + 0.48 * y - 0.8 * z, 0.48 * x + 0.64 * y + 0.6 * z]
            }),
        ),
        ("millimetres at 1e7", mapped(lattice(3), &|p| p.map(|x| 1e7 + x * 1e-3))),
        ("random at 1e7", mapped(random(2, 30), &|p| p.map(|x| 1e7 + x * 0.01))),
        ("upright boreholes", boreholes(0.0)),
        ("tilted boreholes", boreholes(0.01)),
        ("sphere", mapped(random(12, 20), &on_sphere)),
        ("slivers of 1e-3", slivers(1e-3)),
        ("slivers of 1e-13", slivers(1e-13)),
        ("cluster of 1e-3", cluster(1e-3)),
        ("cluster of 1e-11", cluster(1e-11)),
        ("thin sheet", mapped(random(8, 30), &|[x, y, z]| [x, y, z * 1e-5])),
        ("tiny", mapped(random(9, 20), &|p| p.map(|x| x * 1e-35))),
        ("huge", mapped(random(10, 20), &|p| p.map(|x| x * 1e40))),
    ]
}

/// Values of 0 and 1 in no order: the worst case for an error in a weight.
pub fn rough(sites: &[Point], interpolant: Interpolant) -> Interpolator {
    let mut rng = fastrand::Rng::with_seed(11);
    let values = (0..sites.len()).map(|index| if index < 2 { index as f64 } else { f64::from(rng.bool()) }).collect();
    Interpolator::new(Sites::new(3, sites.concat(), 1, values).unwrap(), interpolant).unwrap()
}

pub fn covering(field: &Interpolator, shape: [usize; 3]) -> Lattice {
    let (low, high) = field.sites().bounds();
    Lattice::new(&shape, &low, &high).unwrap()
}

pub fn nodes(lattice: &Lattice) -> Vec<Point> {
    let shape = lattice.shape();
    let place = |node: usize| [node % shape[0], node / shape[0] % shape[1], node / shape[0] / shape[1]];
    (0..lattice.nodes()).map(|node| [0, 1, 2].map(|axis| lattice.coordinate(axis, place(node)[axis]))).collect()
}

fn render(field: &Interpolator, lattice: &Lattice) -> Vec<f64> {
    field.render(lattice, &RenderOptions::default()).unwrap().into_values()
}

fn between(a: Point, b: Point, share: f64) -> Point {
    [0, 1, 2].map(|axis| a[axis] + share * (b[axis] - a[axis]))
}

#[test]
fn point_queries_equal_the_oracle() {
    all_kinds().into_par_iter().for_each(|(kind, sites)| {
        let (hull, mut rng) = (oracle::hull_faces(&sites), fastrand::Rng::with_seed(1));
        let fields = [Interpolant::Sibson, Interpolant::Laplace].map(|interpolant| rough(&sites, interpolant));
        let mut queries = sites.clone();
        for share in [0.5, 0.25, 0.125, 1e-6, 1e-13, rng.f64(), rng.f64()] {
            let [a, b, c] = hull[rng.usize(..hull.len())];
            let [d, e, f] = [0; 3].map(|_| sites[rng.usize(..sites.len())]);
            let on_face = between(between(a, b, 0.5), c, 0.25);
            queries.extend([between(a, b, share), between(between(a, b, share), c, 0.5), between(on_face, d, share)]);
            queries.extend([between(d, e, share), between(between(d, e, 0.5), f, share)]);
        }
        queries.retain(|&query| hull.iter().all(|&face| oracle::side(face, query) <= 0.0));
        for query in queries {
            for (field, weights) in fields.iter().zip(oracle::weights(&sites, query)) {
                let expected: f64 =
                    weights.iter().zip(field.sites().values()).map(|(weight, value)| weight * value).sum();
                let (value, name) = (field.sample(&query).unwrap()[0], field.interpolant());
                assert!((value - expected).abs() < 1e-9, "{kind}, {name} at {query:?}: {value} for {expected}");
            }
        }
    });
}

#[test]
fn grids_equal_point_queries_at_any_zoom() {
    let dense = [("dense", random(1, 1000)), ("denser than the grid", random(2, 20_000))];
    for (kind, sites) in all_kinds().into_iter().chain(dense) {
        let mut field = rough(&sites, Interpolant::Sibson);
        let whole = covering(&field, [17, 9, 13]);
        let around = |centre: Point, zoom: f64| {
            let corner = |side: f64| [0, 1, 2].map(|i| centre[i] + side * (whole.last()[i] - whole.first()[i]) / zoom);
            Lattice::new(&[5, 5, 3], &corner(1.0), &corner(-1.0))
        };
        let zoomed =
            [0, sites.len() / 3].into_iter().flat_map(|site| [30.0, 1e6, 1e11].map(|zoom| around(sites[site], zoom)));
        let lattices: Vec<Lattice> = zoomed.flatten().chain([whole.clone()]).collect();
        for interpolant in OFFERED {
            field = field.with_interpolant(interpolant).unwrap();
            for lattice in &lattices {
                let (nodes, values) = (nodes(lattice), render(&field, lattice));
                for ((node, value), expected) in nodes.iter().zip(values).zip(field.sample(&nodes.concat()).unwrap()) {
                    let agree = (value - expected).abs() < 1e-5 || (value.is_nan() && expected.is_nan());
                    assert!(agree, "{kind}, {interpolant} at {node:?} of {lattice:?}: {value} for {expected}");
                }
            }
        }
    }
}

#[test]
fn only_the_hull_has_values_and_planes_are_reproduced_there() {
    let (sites, queries) = (random(3, 60), random(4, 2000));
    let (hull, plane) = (oracle::hull_faces(&sites), |[x, y, z]: Point| 2.0 * x - y + 0.5 * z);
    let values: Vec<f64> = sites.iter().copied().map(plane).collect();
    for interpolant in OFFERED.into_iter().chain([Interpolant::SibsonC1, Interpolant::Farin]) {
        let field = Interpolator::new(Sites::new(3, sites.concat(), 1, values.clone()).unwrap(), interpolant).unwrap();
        for (&query, value) in queries.iter().zip(field.sample(&queries.concat()).unwrap()) {
            let distance = |site: &&Point| (0..3).map(|axis| (site[axis] - query[axis]).powi(2)).sum::<f64>();
            let nearest = *sites.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap();
            let expected = plane(if interpolant == Interpolant::Constant { nearest } else { query });
            let is_inside = hull.iter().all(|&face| oracle::side(face, query) <= 0.0);
            assert!(
                if is_inside { (value - expected).abs() < 1e-9 } else { value.is_nan() },
                "{interpolant} at {query:?}"
            );
        }
    }
}

#[test]
fn a_rounding_error_outside_the_hull_is_inside_and_more_is_not() {
    let sites = [[0.1, 0.1, 0.1], [0.7, 0.3, 0.2], [0.2, 0.9, 0.3], [0.3, 0.4, 0.9]];
    let field =
        Interpolator::new(Sites::new(3, sites.concat(), 1, vec![0.0, 0.0, 1.0, 5.0]).unwrap(), Interpolant::Sibson);
    for (field, [u, v, _]) in field.iter().cycle().zip(random(1, 100)) {
        let [x, y, z] = between(between(sites[0], sites[1], u), sites[2], v);
        let values = field.sample(&[x, y, z.next_down().next_down(), x, y, z - 1e-12]).unwrap();
        assert!((values[0] - v).abs() < 1e-12 && values[1].is_nan(), "{values:?} at {u}, {v}");
    }
}

#[test]
fn the_extension_is_the_value_at_the_nearest_point_of_the_hull() {
    let around = Lattice::new(&[19, 17, 15], &[-1.0, -2.0, -0.5], &[2.0, 1.5, 1.5]).unwrap();
    let on_faces = random(6, 12).into_iter().map(|[x, y, z]| [x, y, z.round()]);
    for interpolant in [Interpolant::Sibson, Interpolant::Laplace, Interpolant::Linear] {
        let field = rough(&[lattice(2), on_faces.clone().collect(), random(5, 30)].concat(), interpolant);
        let clamped: Vec<f64> = nodes(&around).concat().iter().map(|x| x.clamp(0.0, 1.0)).collect();
        let expected = field.sample(&clamped).unwrap();
        for (value, expected) in render(&field.with_outside(Outside::Extend), &around).into_iter().zip(expected) {
            assert!((value - expected).abs() < 1e-5, "{interpolant}: {value} for {expected}");
        }
    }
    // With the coordinates as values, the extension is that point: no site lies beyond it as seen from the query.
    for (kind, sites) in all_kinds().into_iter().filter(|(_, sites)| (1e-3..10.0).contains(&sites[1][0].abs())) {
        let field = Interpolator::new(Sites::new(3, sites.concat(), 3, sites.concat()).unwrap(), Interpolant::Sibson);
        let field = field.unwrap().with_outside(Outside::Extend);
        for (query, found) in nodes(&around).into_iter().zip(render(&field, &around).chunks(3)) {
            let beyond = |site: &Point| (0..3).map(|i| (site[i] - found[i]) * (query[i] - found[i])).sum::<f64>();
            assert!(sites.iter().all(|site| beyond(site) < 1e-5), "{kind} at {query:?}: {found:?}");
        }
    }
}

#[test]
fn grids_hit_sites_exactly_and_do_not_depend_on_the_thread_count() {
    let (_, sites) = all_kinds().into_iter().find(|(kind, _)| *kind == "thinned lattice").unwrap();
    for interpolant in OFFERED {
        let field = rough(&sites, interpolant);
        let lattice = covering(&field, [33, 33, 33]);
        let [one, three] = [1, 3].map(|threads| {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| render(&field, &lattice))
        });
        assert_eq!(one, three);
        for (&[x, y, z], &value) in sites.iter().zip(field.sites().values()) {
            assert_eq!(one[(4.0 * (x + 33.0 * (y + 33.0 * z))) as usize], value);
        }
    }
}

#[test]
fn what_exists_only_in_the_plane_is_refused() {
    let sites = |positions: Vec<Point>| Sites::new(3, positions.concat(), 1, vec![0.0; positions.len()]).unwrap();
    let refusal = |positions, interpolant| Interpolator::new(sites(positions), interpolant).unwrap_err().to_string();
    assert!(refusal(random(1, 9), Interpolant::Order2).contains("2D"));
    assert!(refusal(random(1, 9).into_iter().map(|[x, y, _]| [x, y, x]).collect(), Interpolant::Sibson).contains("2D"));
}

/// A query between drill holes has hundreds of neighbours, which is too many for the oracle. But the weights
/// reproduce a linear field only if they are right.
#[test]
fn dense_drill_holes_reproduce_a_plane_at_points_and_on_grids() {
    let hole = |[x, y, dip]: Point| {
        let along = move |step: f64| [600.0 * x + 3.0 * (dip - 0.5) * step, 400.0 * y + (x - y) * step, -2.01 * step];
        (0..90).map(move |step| along(step.into()).map(|x| (100.0 * x).round() / 100.0))
    };
    let sites: Vec<Point> = random(5, 6).into_iter().flat_map(hole).collect();
    let plane = |[x, y, z]: Point| (2.0 * x - y + 0.5 * z) / 1000.0;
    let values: Vec<f64> = sites.iter().copied().map(plane).collect();
    for interpolant in [Interpolant::Sibson, Interpolant::Laplace] {
        let field = Interpolator::new(Sites::new(3, sites.concat(), 1, values.clone()).unwrap(), interpolant).unwrap();
        let lattice = covering(&field, [12, 10, 8]);
        let (nodes, grid) = (nodes(&lattice), render(&field, &lattice));
        let points = field.sample(&nodes.concat()).unwrap();
        assert!(points.iter().filter(|value| !value.is_nan()).count() > 100);
        for ((&node, point), grid) in nodes.iter().zip(points).zip(grid) {
            let is_right = (point - plane(node)).abs() < 1e-9 && (grid - plane(node)).abs() < 1e-5;
            assert!(is_right || (point.is_nan() && grid.is_nan()), "{interpolant} at {node:?}: {point}, {grid}");
        }
    }
}

#[test]
fn an_inserted_site_must_be_in_range_after_the_scale_too() {
    let corners = vec![0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
    let sites = Sites::new(3, corners, 1, vec![0.0; 4]).unwrap().with_scale(&[1e12, 1e-12, 1.0]).unwrap();
    let mut field = Interpolator::new(sites, Interpolant::Sibson).unwrap();
    for position in [[1e40, 0.5, 0.5], [0.1, 1e-40, 0.1]] {
        assert!(field.insert(&position, &[1.0]).unwrap_err().to_string().contains("the scale makes a coordinate"));
    }
    assert_eq!(field.insert(&[0.1; 3], &[1.0]).unwrap(), 4);
}
