//! The weights of the standard coordinates against their definition and their identities.

use vorolod::{BuildOptions, Hierarchy, Interpolant, Numbers, Samples, Target};

use crate::exact::{covering, interpolator, is_inside, nodes, render, rough_values};
use crate::oracle::{self, Point};
use crate::site_sets;

/// By their orders.
const STANDARD: [Interpolant; 6] = [
    Interpolant::Laplace,
    Interpolant::Sibson,
    Interpolant::Order2,
    Interpolant::Order3,
    Interpolant::Order4,
    Interpolant::Order5,
];

fn weights(sites: &[Point], interpolant: Interpolant, queries: &[Point]) -> Vec<Vec<f64>> {
    let matrix = interpolator(sites, &rough_values(sites.len()), interpolant).at(&queries.concat()).weights().unwrap();
    let dense = |query: usize| {
        let mut row = vec![0.0; sites.len()];
        matrix.row(query).for_each(|(site, weight)| row[site] = weight);
        row
    };
    (0..matrix.rows()).map(dense).collect()
}

/// On sites, a hair from them, on the hull, on lines between sites, and on a grid.
fn hard_queries(sites: &[Point]) -> Vec<Point> {
    let (hull, mut rng) = (oracle::hull_edges(sites), fastrand::Rng::with_seed(1));
    let field = interpolator(sites, &rough_values(sites.len()), Interpolant::Sibson);
    let mut queries = [sites.to_vec(), nodes(&covering(&field, [9, 9]))].concat();
    for share in [0.5, 0.25, 1e-6, 1e-13, rng.f64()] {
        let between = |[a, b]: [Point; 2]| [0, 1].map(|axis| a[axis] + share * (b[axis] - a[axis]));
        queries.extend(hull.iter().take(24).copied().map(between));
        queries.extend((0..40).map(|_| between([0; 2].map(|_| sites[rng.usize(..sites.len())]))));
    }
    queries.retain(|&query| is_inside(&hull, query));
    queries
}

#[test]
fn weights_are_convex_reproduce_the_query_and_equal_the_oracle() {
    for (kind, sites) in site_sets::all_kinds() {
        let queries = hard_queries(&sites);
        for (order, interpolant) in (0..).zip(STANDARD) {
            for (index, (&query, row)) in queries.iter().zip(weights(&sites, interpolant, &queries)).enumerate() {
                let place = format!("{kind}, {interpolant} at {query:?}");
                assert!(row.iter().all(|&weight| weight >= 0.0), "{place}");
                assert!((row.iter().sum::<f64>() - 1.0).abs() < 1e-14, "{place}");
                for axis in 0..2 {
                    let offsets = sites.iter().map(|site| site[axis] - query[axis]);
                    let miss: f64 = offsets.clone().zip(&row).map(|(offset, weight)| offset * weight).sum();
                    assert!(miss.abs() < 1e-9 * offsets.map(f64::abs).fold(0.0, f64::max), "{place}: {miss}");
                }
                // The oracle is slow, so the orders share the queries among them.
                if index % 11 == order as usize {
                    for (weight, expected) in row.iter().zip(oracle::weights(&sites, query, order)) {
                        assert!((weight - expected).abs() < 1e-9, "{place}: {weight} for {expected}");
                    }
                }
            }
        }
    }
}

#[test]
fn a_weight_of_order_k_vanishes_with_the_power_k_plus_one_at_a_delaunay_circle() {
    // The first three lie on the unit circle, which holds no other, and the first counts only inside it.
    let sites = [[0.0, -1.0], [0.8, 0.6], [-0.6, 0.8], [0.3, 2.5], [3.0, -2.0], [-3.0, -1.0]];
    let queries = [-1e-4, 1e-4, 2e-4].map(|depth| [0.0, 1.0 - depth]);
    for (order, interpolant) in (0..).zip(STANDARD) {
        let rows = weights(&sites, interpolant, &queries);
        let power = (rows[2][0] / rows[1][0]).log2();
        assert!(rows[0][0] == 0.0 && (power - f64::from(order + 1)).abs() < 0.01, "{interpolant}: {power}");
    }
}

#[test]
fn each_serves_a_hierarchy_whose_errors_are_those_of_its_rendering() {
    let values: Vec<f64> = (0..48 * 40).map(|i| (f64::from(i % 48) / 5.0).sin() * f64::from(i / 48).sqrt()).collect();
    let samples = Samples::raster(&[48, 40], 1, Numbers::F64(values.clone())).unwrap();
    let mut options = BuildOptions::default();
    options.targets = vec![Target::Points(150)];
    for interpolant in STANDARD {
        options.interpolant = interpolant;
        let built = vorolod::build(&samples, &options).unwrap();
        let hierarchy = Hierarchy::from_bytes(built.as_bytes()).unwrap();
        let grid = render(&hierarchy.interpolator(1).unwrap(), &hierarchy.lattice().unwrap());
        let mean = grid.iter().zip(&values).map(|(a, b)| (a - b).abs()).sum::<f64>() / values.len() as f64;
        let error = mean / samples.description().channels[0].range();
        assert_eq!(hierarchy.interpolant(), interpolant);
        assert!(error < 0.03 && (error / hierarchy.levels()[1].errors.l1 - 1.0).abs() < 0.01, "{interpolant}: {error}");
    }
    options.interpolant = Interpolant::Farin;
    assert!(vorolod::build(&samples, &options).unwrap_err().to_string().contains("needs gradients"));
    assert!(vorolod::Refiner::new(&samples, &options).is_err());
}
