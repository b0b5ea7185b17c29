//! What the C¹ interpolants reproduce, and the gradients of all interpolants.

use vorolod::{Interpolant, Interpolator, Outside, Sites};

use crate::exact::{covering, interpolator, nodes, render, rough_values};
use crate::oracle::Point;
use crate::site_sets;

const SMOOTH: [Interpolant; 2] = [Interpolant::SibsonC1, Interpolant::Farin];

fn gradients(field: &Interpolator, queries: &[Point]) -> Vec<f64> {
    field.at(&queries.concat()).gradients().unwrap()
}

fn framed(seed: u64, count: usize) -> Vec<Point> {
    [vec![[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [0.4, 0.0]], site_sets::random(seed, count)].concat()
}

#[test]
fn planes_are_reproduced_from_values_alone() {
    for (kind, sites) in site_sets::all_kinds() {
        let lattice = covering(&interpolator(&sites, &rough_values(sites.len()), Interpolant::Linear), [23, 19]);
        let share =
            |p: Point, axis: usize| (p[axis] - lattice.first()[axis]) / (lattice.last()[0] - lattice.first()[0]);
        let plane = |p: Point| 0.7 * share(p, 0) - 0.4 * share(p, 1);
        for interpolant in SMOOTH {
            let field = interpolator(&sites, &sites.iter().map(|&site| plane(site)).collect::<Vec<_>>(), interpolant);
            let nodes = nodes(&lattice);
            let both = field.sample(&nodes.concat()).unwrap().into_iter().zip(render(&field, &lattice));
            for (&node, (value, on_grid)) in nodes.iter().zip(both).filter(|(_, (value, _))| !value.is_nan()) {
                assert!((value - plane(node)).abs() < 1e-7, "{kind}, {interpolant} at {node:?}: {value}");
                assert!((on_grid - plane(node)).abs() < 1e-5, "{kind}, {interpolant} at {node:?}: {on_grid}");
            }
        }
    }
}

/// The largest error of the values and of the gradients, for a quadratic with the given second derivatives.
fn quadratic_error(interpolant: Interpolant, [xx, xy, yy]: [f64; 3]) -> f64 {
    let value = |&[x, y]: &Point| 2.0 + x - 3.0 * y + 0.5 * (xx * x * x + yy * y * y) + xy * x * y;
    let gradient = |&[x, y]: &Point| [1.0 + xx * x + xy * y, -3.0 + xy * x + yy * y];
    let sites = framed(1, 40);
    let field = interpolator(&sites, &sites.iter().map(value).collect::<Vec<_>>(), interpolant);
    let field = field.with_gradients(&sites.iter().flat_map(gradient).collect::<Vec<_>>()).unwrap();
    let queries = [nodes(&covering(&field, [21, 21])), sites].concat();
    let found = [field.sample(&queries.concat()).unwrap(), gradients(&field, &queries)].concat();
    let expected = queries.iter().map(value).chain(queries.iter().flat_map(gradient));
    found.iter().zip(expected).map(|(found, expected)| (found - expected).abs()).max_by(f64::total_cmp).unwrap()
}

#[test]
fn with_true_gradients_sibson_reproduces_spherical_quadratics_and_farin_all() {
    assert!(quadratic_error(Interpolant::SibsonC1, [3.0, 0.0, 3.0]) < 1e-10);
    assert!(quadratic_error(Interpolant::SibsonC1, [3.0, 1.0, -2.0]) > 1e-3);
    assert!(quadratic_error(Interpolant::Farin, [3.0, 1.0, -2.0]) < 1e-10);
}

#[test]
fn gradients_equal_difference_quotients_inside_on_and_beyond_the_hull() {
    let (sites, step) = (framed(2, 30), 1e-8);
    let beyond = site_sets::random(3, 300).into_iter().map(|p| p.map(|x| 1.4 * x - 0.2));
    // The quotients are taken forwards, which from these edges is inwards.
    let queries: Vec<Point> = beyond.chain([[0.2, 0.0], [0.77, 0.0], [0.0, 0.31]]).collect();
    for &interpolant in Interpolant::ALL {
        let values = rough_values(2 * sites.len());
        let stretched = Sites::new(2, sites.concat(), 2, values).unwrap().with_scale(&[2.0, 0.7]).unwrap();
        let field = Interpolator::new(stretched, interpolant).unwrap().with_outside(Outside::Extend);
        for (&[x, y], found) in queries.iter().zip(gradients(&field, &queries).chunks(4)) {
            for (index, slope) in found.iter().enumerate() {
                let quotient = |step: f64| {
                    let [to_x, to_y] = if index % 2 == 0 { [x + step, y] } else { [x, y + step] };
                    let values = field.sample(&[x, y, to_x, to_y]).unwrap();
                    (values[2 + index / 2] - values[index / 2]) / step
                };
                // A sharp weight grows from the hull by the power 1.5, so its quotient is off by a multiple of the
                // step's root. Richardson extrapolation cancels that.
                let limit = 2.0 * quotient(step) - quotient(4.0 * step);
                assert!(
                    (slope - limit).abs() < 2e-4 * (1.0 + slope.abs()),
                    "{interpolant} at {x}, {y}: {slope}, {limit}"
                );
            }
        }
    }
}

#[test]
fn the_gradient_is_continuous_at_the_sites_for_the_c1_interpolants_alone() {
    let sites = framed(4, 30);
    let largest_jump = |interpolant| {
        let field = interpolator(&sites, &rough_values(sites.len()), interpolant);
        let beside: Vec<Point> = sites[5..].iter().map(|&[x, y]| [x + 1e-9, y - 2e-9]).collect();
        let both = gradients(&field, &sites[5..]).into_iter().zip(gradients(&field, &beside));
        both.map(|(at, beside)| (at - beside).abs()).max_by(f64::total_cmp).unwrap()
    };
    assert!(SMOOTH.into_iter().all(|interpolant| largest_jump(interpolant) < 1e-4));
    assert!(largest_jump(Interpolant::Sibson) > 1.0);
}

#[test]
fn close_samples_that_disagree_raise_no_spike() {
    for (kind, sites) in site_sets::all_kinds() {
        for interpolant in SMOOTH {
            let field = interpolator(&sites, &rough_values(sites.len()), interpolant);
            let values = render(&field, &covering(&field, [90, 90]));
            let overshoot = values.iter().map(|value| (value - 0.5).abs() - 0.5).fold(0.0, f64::max);
            assert!(overshoot < 1.5, "{kind}, {interpolant}: {overshoot}");
        }
    }
}

#[test]
fn given_gradients_are_in_the_coordinates_of_the_data_and_are_checked() {
    let sites = framed(5, 10);
    let values = sites.iter().map(|[x, y]| x * y).collect();
    let stretched = Sites::new(2, sites.concat(), 1, values).unwrap().with_scale(&[5.0, 0.5]).unwrap();
    let slopes: Vec<f64> = sites.iter().flat_map(|&[x, y]| [y, x]).collect();
    let new = |interpolant| Interpolator::new(stretched.clone(), interpolant).unwrap();
    let field = new(Interpolant::Farin).with_gradients(&slopes).unwrap();
    assert!((field.sample(&[0.3, 0.6]).unwrap()[0] - 0.18).abs() < 1e-12);
    assert!(field.at(&[0.3, 0.6]).weights().unwrap_err().to_string().contains("given gradients"));
    assert!(new(Interpolant::Farin).with_gradients(&slopes[1..]).is_err());
    assert!(new(Interpolant::Farin).with_gradients(&vec![f64::NAN; slopes.len()]).is_err());
    assert!(new(Interpolant::Sibson).with_gradients(&slopes).is_err());
}
