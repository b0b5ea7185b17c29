//! Batches, weight matrices, edits, the limits of the field and cross-validation.

use std::ops::ControlFlow;

use vorolod::{Error, Interpolant, Interpolator, Lattice, Method, Outside, Progress, RenderOptions, Sites};

use crate::exact::{interpolator, nodes, rough_values};
use crate::oracle::Point;
use crate::site_sets;

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64, place: impl std::fmt::Display) {
    assert_eq!(found.len(), expected.len());
    for (index, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!((a - b).abs() <= tolerance || (a.is_nan() && b.is_nan()), "{place}, entry {index}: {a} for {b}");
    }
}

fn around_the_square(seed: u64, count: usize) -> Vec<f64> {
    site_sets::random(seed, count).concat().iter().map(|x| 1.2 * x - 0.1).collect()
}

#[test]
fn a_batch_equals_single_queries_at_any_thread_count() {
    let field = interpolator(&site_sets::random(1, 500), &rough_values(5 * 500), Interpolant::Sibson);
    let queries = [around_the_square(2, 9000), vec![f64::NAN, 0.5, 0.5, f64::INFINITY, 1e300, 0.5]].concat();
    let singly: Vec<f64> = queries.chunks(2).flat_map(|query| field.sample(query).unwrap()).collect();
    assert!(singly[5 * 9000..].iter().all(|value| value.is_nan()));
    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        assert_close(&pool.install(|| field.sample(&queries)).unwrap(), &singly, 0.0, threads);
    }
    assert!(field.sample(&[]).unwrap().is_empty() && field.sample(&[0.5]).is_err());
    let stop = Progress::new(|_| ControlFlow::Break(()));
    assert!(matches!(field.at(&queries).with_progress(stop).values(), Err(Error::Cancelled)));
}

#[test]
fn the_weight_matrix_gives_the_interpolant_of_new_values() {
    let (sites, queries) = (site_sets::random(3, 200), around_the_square(4, 500));
    let later: Vec<f64> = site_sets::random(5, 300).concat();
    for &interpolant in Interpolant::ALL {
        for &outside in Outside::ALL {
            let field = interpolator(&sites, &rough_values(200), interpolant).with_outside(outside);
            let matrix = field.at(&queries).weights().unwrap();
            let expected = interpolator(&sites, &later, interpolant).with_outside(outside).sample(&queries).unwrap();
            assert_close(&matrix.apply(&later).unwrap(), &expected, 1e-12, interpolant);
            assert_close(&field.with_values(3, later.clone()).unwrap().sample(&queries).unwrap(), &expected, 0.0, "");
            assert!((0..500).all(|query| matrix.row(query).map(|(site, _)| site).is_sorted_by(|a, b| a < b)));
            assert!(matrix.apply(&later[1..]).is_err());
        }
    }
}

#[test]
fn edits_give_what_a_rebuild_gives() {
    let lattice = Lattice::new(&[17, 17], &[-0.5, -0.5], &[7.5, 7.5]).unwrap();
    for (seed, &interpolant) in (0..).zip(Interpolant::ALL) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut sites = vec![[3.0, 3.0], [4.0, 3.0], [3.0, 5.0]];
        let mut values = vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
        let mut field = interpolator(&sites, &values, interpolant);
        for step in 0..150 {
            if rng.usize(..if step < 70 { 60 } else { 3 }) < sites.len() {
                let index = rng.usize(..sites.len());
                let (mut fewer, mut rest) = (sites.clone(), values.as_chunks::<2>().0.to_vec());
                fewer.swap_remove(index);
                rest.swap_remove(index);
                let is_possible =
                    Interpolator::new(Sites::new(2, fewer.concat(), 2, rest.concat()).unwrap(), interpolant);
                assert_eq!(field.remove(index).is_ok(), is_possible.is_ok());
                if is_possible.is_ok() {
                    (sites, values) = (fewer, rest.concat());
                }
            } else {
                let (site, new) = ([0; 2].map(|_| f64::from(rng.u8(..8))), [rng.f64() * 9.0, rng.f64()]);
                let index = field.insert(&site, &new).ok();
                assert_eq!(index, (!sites.contains(&site)).then_some(sites.len()));
                if index.is_some() {
                    sites.push(site);
                    values.extend(new);
                }
            }
            let fresh = interpolator(&sites, &values, interpolant);
            assert_eq!(field.sites(), fresh.sites());
            let [found, expected] = [&field, &fresh].map(|field| field.sample(&nodes(&lattice).concat()).unwrap());
            assert_close(&found, &expected, 1e-10, interpolant);
            assert_close(&crate::exact::render(&field, &lattice), &expected, 1e-4, interpolant);
        }
        assert!(field.remove(sites.len()).is_err() && field.insert(&[0.5], &[1.0, 2.0]).is_err());
        assert!(field.insert(&[0.5, f64::NAN], &[1.0, 2.0]).is_err());
    }
}

/// What an interpolator that is built without the site predicts there, less its value.
fn residual_by_rebuilding(field: &Interpolator, site: usize) -> f64 {
    let (mut coordinates, mut values) = (field.sites().coordinates().to_vec(), field.sites().values().to_vec());
    let (position, value): (Vec<f64>, _) = (coordinates.drain(2 * site..2 * site + 2).collect(), values.remove(site));
    Interpolator::new(Sites::new(2, coordinates, 1, values).unwrap(), field.interpolant()).map_or(f64::NAN, |rest| {
        let rest = rest.with_outside(field.outside()).with_max_distance(field.max_distance()).unwrap();
        rest.sample(&position).unwrap()[0] - value
    })
}

#[test]
fn leaving_one_out_equals_building_without_it() {
    let kinds = ["random", "triangle", "square", "lattice", "turned lattice", "circle", "tracks"];
    for (kind, sites) in site_sets::all_kinds().into_iter().filter(|(kind, _)| kinds.contains(kind)) {
        for (&interpolant, &outside) in Interpolant::ALL.iter().flat_map(|a| Outside::ALL.iter().map(move |b| (a, b))) {
            let field = interpolator(&sites, &rough_values(sites.len()), interpolant).with_outside(outside);
            let expected: Vec<f64> = (0..sites.len()).map(|site| residual_by_rebuilding(&field, site)).collect();
            let found = field.cross_validate(&Progress::default()).unwrap();
            assert_close(&found.residuals, &expected, 1e-7, format_args!("{kind}, {interpolant}, {outside}"));
        }
    }
}

#[test]
fn cross_validation_of_many_sites_finds_the_bad_sample() {
    let sites = site_sets::random(6, 9000);
    let mut values: Vec<f64> = sites.iter().map(|[x, y]| (3.0 * x).sin() * y).collect();
    values[4321] += 1.0;
    let field = interpolator(&sites, &values, Interpolant::Farin).with_max_distance(0.012).unwrap();
    let found = field.cross_validate(&Progress::default()).unwrap();
    // The copies that the sites are left out of meet along the middle.
    let near_seam = (0..9000).filter(|&site| (sites[site][1] - 0.5).abs() < 0.001);
    for site in near_seam {
        assert_close(&found.residuals[site..=site], &[residual_by_rebuilding(&field, site)], 1e-12, site);
    }
    let (score, known) = (found.scores[0], found.residuals.iter().filter(|residual| !residual.is_nan()));
    assert!(score.worst == Some(4321) && score.count == known.clone().count() && (8500..8950).contains(&score.count));
    let mean = |of: fn(f64) -> f64| known.clone().map(|&residual| of(residual)).sum::<f64>() / score.count as f64;
    let expected = [mean(|x| x), mean(f64::abs), mean(|x| x * x).sqrt(), -found.residuals[4321]];
    assert_close(&[score.bias, score.mae, score.rmse, score.max], &expected, 1e-14, "score");
}

fn render_by(method: Method, field: &Interpolator, lattice: &Lattice) -> Vec<f64> {
    let mut options = RenderOptions::default();
    options.method = method;
    field.render(lattice, &options).unwrap().into_values()
}

#[test]
fn nodes_too_far_from_every_site_have_no_value() {
    let (sites, scale) = (site_sets::random(7, 40), [1.0, 2.0]);
    let stretched = Sites::new(2, sites.concat(), 2, rough_values(80)).unwrap().with_scale(&scale).unwrap();
    let field = Interpolator::new(stretched, Interpolant::Sibson).unwrap().with_outside(Outside::Extend);
    assert!(field.clone().with_max_distance(-1.0).is_err());
    let field = field.with_max_distance(0.13).unwrap();
    let lattice = Lattice::new(&[150, 70], &[1.3, -0.2], &[-0.3, 1.2]).unwrap();
    let is_remote = |[x, y]: Point| sites.iter().all(|site| (site[0] - x).hypot(2.0 * (site[1] - y)) > 0.13);
    let expected: Vec<bool> = nodes(&lattice).into_iter().flat_map(|node| [is_remote(node); 2]).collect();
    let grids = Method::ALL.iter().map(|&method| render_by(method, &field, &lattice));
    for values in grids.chain([field.sample(&nodes(&lattice).concat()).unwrap()]) {
        assert!(values.iter().map(|value| value.is_nan()).eq(expected.iter().copied()));
    }
}

#[test]
fn the_extension_has_no_step_at_the_hull_for_any_interpolant_or_method() {
    let sites: Vec<Point> = (0..60)
        .map(|i| (f64::from(i) * 2.4, (f64::from(i) / 60.0).sqrt()))
        .map(|(angle, radius)| [radius * angle.cos(), radius * angle.sin()])
        .collect();
    let values: Vec<f64> = sites.iter().map(|[x, y]| x + (2.0 * y).sin()).collect();
    let lattice = Lattice::new(&[401, 401], &[-1.3, -1.3], &[1.3, 1.3]).unwrap();
    let continuous = Interpolant::ALL.iter().filter(|&&interpolant| interpolant != Interpolant::Constant);
    let discrete = [Method::Discrete, Method::DiscretePlain].map(|method| (Interpolant::Sibson, method));
    for (interpolant, method) in continuous.map(|&interpolant| (interpolant, Method::Exact)).chain(discrete) {
        let grid =
            render_by(method, &interpolator(&sites, &values, interpolant).with_outside(Outside::Extend), &lattice);
        let steps = grid.chunks(401).flat_map(|row| row.windows(2)).map(|pair| (pair[1] - pair[0]).abs());
        let step = steps.max_by(f64::total_cmp).unwrap();
        assert!(step < 0.06, "{interpolant}, {method}: {step}");
    }
}

#[test]
fn the_sharp_weights_are_a_power_of_sibson_s() {
    let (sites, queries) = (site_sets::random(3, 200), around_the_square(4, 200));
    let [plain, sharp] = [Interpolant::Sibson, Interpolant::Sharp]
        .map(|interpolant| interpolator(&sites, &rough_values(200), interpolant).at(&queries).weights().unwrap());
    for query in 0..200 {
        let total: f64 = plain.row(query).map(|(_, weight)| weight.powf(1.5)).sum();
        let expected: Vec<f64> = plain.row(query).map(|(_, weight)| weight.powf(1.5) / total).collect();
        assert_close(&sharp.row(query).map(|(_, weight)| weight).collect::<Vec<_>>(), &expected, 1e-14, query);
    }
}

#[test]
fn too_few_or_collinear_sites_are_refused() {
    let refusal = |sites: Vec<Point>| {
        let sites = Sites::new(2, sites.concat(), 1, vec![0.0; sites.len()]).unwrap();
        Interpolator::new(sites, Interpolant::Sibson).unwrap_err().to_string()
    };
    assert!(refusal(vec![]).contains("at least three") && refusal(vec![[0.0; 2], [1.0; 2]]).contains("at least three"));
    assert!(refusal((0..50_000).map(|i| [f64::from(i), f64::from(3 * i)]).collect()).contains("one line"));
}
