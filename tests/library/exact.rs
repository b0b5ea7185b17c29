//! Point queries and exact grids against the oracle.

use vorolod::{Interpolant, Interpolator, Lattice, Outside, RenderOptions, Sites};

use crate::oracle::{self, Point};
use crate::site_sets;

/// Values of 0 and 1 in no order: the worst case for an error in a weight.
pub fn rough_values(count: usize) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(11);
    (0..count).map(|index| if index < 2 { index as f64 } else { f64::from(rng.bool()) }).collect()
}

pub fn interpolator(sites: &[Point], values: &[f64], interpolant: Interpolant) -> Interpolator {
    let sites = Sites::new(2, sites.concat(), values.len() / sites.len(), values.to_vec()).unwrap();
    Interpolator::new(sites, interpolant).unwrap()
}

pub fn covering(interpolator: &Interpolator, shape: [usize; 2]) -> Lattice {
    let (low, high) = interpolator.sites().bounds();
    Lattice::new(&shape, &low, &high).unwrap()
}

pub fn nodes(lattice: &Lattice) -> Vec<Point> {
    let width = lattice.shape()[0];
    (0..lattice.nodes())
        .map(|node| [lattice.coordinate(0, node % width), lattice.coordinate(1, node / width)])
        .collect()
}

pub fn render(interpolator: &Interpolator, lattice: &Lattice) -> Vec<f64> {
    interpolator.render(lattice, &RenderOptions::default()).unwrap().into_values()
}

pub fn is_inside(hull: &[[Point; 2]], p: Point) -> bool {
    hull.iter().all(|&[a, b]| oracle::side(a, b, p) >= 0.0)
}

#[test]
fn grids_equal_the_oracle() {
    for (kind, sites) in site_sets::all_kinds() {
        let (values, hull) = (rough_values(sites.len()), oracle::hull_edges(&sites));
        let field = interpolator(&sites, &values, Interpolant::Sibson);
        let lattice = covering(&field, [9, 9]);
        for (node, value) in nodes(&lattice).into_iter().zip(render(&field, &lattice)) {
            if is_inside(&hull, node) {
                let expected = oracle::sibson(&sites, &values, node);
                assert!((value - expected).abs() < 1e-5, "{kind} at {node:?}: {value} for {expected}");
            }
        }
    }
}

#[test]
fn grids_equal_point_queries_at_any_zoom() {
    let dense = [("dense", site_sets::random(1, 3000)), ("denser than the grid", site_sets::random(2, 60_000))];
    for (kind, sites) in site_sets::all_kinds().into_iter().chain(dense) {
        for &interpolant in Interpolant::ALL {
            let field = interpolator(&sites, &rough_values(sites.len()), interpolant);
            let whole = covering(&field, [131, 129]);
            let around = |centre: Point, zoom: f64| {
                let corner = |side: f64| {
                    [0, 1].map(|axis| centre[axis] + side * (whole.last()[axis] - whole.first()[axis]) / zoom)
                };
                Lattice::new(&[41, 37], &corner(1.0), &corner(-1.0))
            };
            let zoomed = [0, sites.len() / 3]
                .into_iter()
                .flat_map(|site| [0.7, 30.0, 1e3, 1e6, 1e11].map(|zoom| around(sites[site], zoom)));
            for lattice in zoomed.flatten().chain([whole.clone()]) {
                let nodes = nodes(&lattice);
                for ((node, value), expected) in
                    nodes.iter().zip(render(&field, &lattice)).zip(field.sample(&nodes.concat()).unwrap())
                {
                    let tolerance = match interpolant {
                        _ if interpolant.uses_gradients() => 1e-4,
                        // It sums the most areas, and processors without fused multiply-add round each twice.
                        _ if interpolant.name() == "order5" => 2e-5,
                        _ => 1e-5,
                    };
                    let agree = (value - expected).abs() < tolerance || (value.is_nan() && expected.is_nan());
                    assert!(agree, "{kind}, {interpolant} at {node:?} of {lattice:?}: {value} for {expected}");
                }
            }
        }
    }
}

#[test]
fn linear_equals_spade_and_constant_equals_the_nearest_site() {
    use spade::FloatTriangulation;
    let sites = site_sets::random(3, 300);
    let values = rough_values(sites.len());
    let peer =
        spade::DelaunayTriangulation::<spade::Point2<f64>>::bulk_load_stable(sites.iter().map(|&p| p.into()).collect())
            .unwrap();
    let [linear, constant] =
        [Interpolant::Linear, Interpolant::Constant].map(|kind| interpolator(&sites, &values, kind));
    for query in site_sets::random(4, 2000) {
        let [linear, constant] = [&linear, &constant].map(|field| field.sample(&query).unwrap()[0]);
        let Some(expected) = peer.barycentric().interpolate(|vertex| values[vertex.index()], query.into()) else {
            assert!(linear.is_nan() && constant.is_nan());
            continue;
        };
        assert!((linear - expected).abs() < 1e-9);
        let distance = |site: &usize| (sites[*site][0] - query[0]).hypot(sites[*site][1] - query[1]);
        assert_eq!(constant, values[(0..sites.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap()]);
    }
}

#[test]
fn a_rounding_error_outside_the_hull_is_inside_and_more_is_not() {
    let sites = [[0.1, 0.1], [0.7, 0.3], [0.2, 0.9]];
    let field = interpolator(&sites, &[0.0, 1.0, 5.0], Interpolant::Sibson);
    for step in 0..=100 {
        let share = f64::from(step) / 100.0;
        let [x, y] = [0.1 + 0.6 * share, 0.1 + 0.2 * share];
        let values = field.sample(&[x, y.next_down().next_down(), x, y - 1e-12]).unwrap();
        assert!((values[0] - share).abs() < 1e-12 && values[1].is_nan(), "{values:?} at {share}");
    }
}

#[test]
fn the_extension_is_the_value_at_the_nearest_point_of_the_hull() {
    let sites =
        [vec![[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [0.3, 0.0], [1.0, 0.6]], site_sets::random(5, 30)]
            .concat();
    let field = interpolator(&sites, &rough_values(sites.len()), Interpolant::Sibson).with_outside(Outside::Extend);
    let lattice = Lattice::new(&[60, 50], &[-1.0, -2.0], &[2.0, 1.5]).unwrap();
    let clamped: Vec<f64> = nodes(&lattice).concat().iter().map(|x| x.clamp(0.0, 1.0)).collect();
    for (value, expected) in render(&field, &lattice).into_iter().zip(field.sample(&clamped).unwrap()) {
        assert!((value - expected).abs() < 1e-5);
    }
}

#[test]
fn grids_reproduce_planes_far_from_zero_and_hit_sites_exactly() {
    let (_, sites) = site_sets::all_kinds().into_iter().find(|(kind, _)| *kind == "thinned lattice").unwrap();
    let plane = |[x, y]: Point| [1e9 + 0.3 * x - 0.1 * y, y / 7.0];
    let field =
        interpolator(&sites, &sites.iter().flat_map(|&site| plane(site)).collect::<Vec<_>>(), Interpolant::Sibson);
    let lattice = covering(&field, [17, 17]);
    for (node, values) in nodes(&lattice).into_iter().zip(render(&field, &lattice).chunks(2)) {
        let tolerance = if sites.contains(&node) { 0.0 } else { 1e-5 };
        assert!(
            (0..2).all(|channel| (values[channel] - plane(node)[channel]).abs() <= tolerance),
            "{node:?}: {values:?}"
        );
    }
}

#[test]
fn grids_do_not_depend_on_the_thread_count() {
    let sites = site_sets::random(6, 2000);
    let field = interpolator(&sites, &rough_values(sites.len()), Interpolant::Sibson).with_outside(Outside::Extend);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| render(&field, &covering(&field, [200, 400])))
    });
    assert_eq!(one, three);
}

/// The cells of sites on the unit circle are wedges, and a query q takes an ellipse with a focus at their tip. So the
/// site at v loses an area in proportion to 1 / (1 − q·v)², which is also its Laplace weight.
#[test]
fn a_ring_of_many_sites_has_the_weights_of_the_circle() {
    let angles = (0..5000).map(|step| f64::from(step) * std::f64::consts::TAU / 5000.0);
    let coordinates: Vec<f64> = angles.clone().flat_map(|angle| [angle.cos(), angle.sin()]).collect();
    let sites = Sites::new(2, coordinates, 1, angles.clone().map(|angle| (2.0 * angle).cos()).collect()).unwrap();
    let lattice = Lattice::new(&[33, 33], &[-0.7, -0.7], &[0.7, 0.7]).unwrap();
    for interpolant in [Interpolant::Sibson, Interpolant::Laplace] {
        let grid = Interpolator::new(sites.clone(), interpolant).unwrap().render(&lattice, &RenderOptions::default());
        for (node, value) in grid.unwrap().values().iter().enumerate() {
            let [x, y] = [lattice.coordinate(0, node % 33), lattice.coordinate(1, node / 33)];
            let weight = |angle: f64| (1.0 - x * angle.cos() - y * angle.sin()).powi(-2);
            let sum: f64 = angles.clone().map(|angle| weight(angle) * (2.0 * angle).cos()).sum();
            let expected = sum / angles.clone().map(weight).sum::<f64>();
            assert!((value - expected).abs() < 2e-5, "{interpolant} at {x}, {y}: {value}");
        }
    }
}
