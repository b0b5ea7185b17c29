//! Hierarchies and discrete grids in three dimensions.

use vorolod::{
    BuildOptions, Duplicates, Effort, Hierarchy, Interpolant, Lattice, Method, Norm, Numbers, Outside, Progress,
    Refiner, RenderOptions, Samples, Select, Target, Values, build,
};

use crate::spatial::{covering, lattice, nodes, random, rough};
use crate::spatial_oracle::Point;

/// A ball with a soft edge on a slope.
fn field([x, y, z]: Point) -> f64 {
    (12.0 * (0.33 - (x - 0.5).hypot(y - 0.45).hypot(z - 0.55))).tanh() + 0.3 * x
}

/// A box of uneven voxels, a ball of voxels, and a table.
fn sources() -> [Samples; 3] {
    let voxels: Vec<Point> = lattice(11).into_iter().map(|p| p.map(|x| x / 10.0)).collect();
    let raster = |value: &dyn Fn(Point) -> f64| {
        Samples::raster(&[11; 3], 1, Numbers::F64(voxels.iter().copied().map(value).collect())).unwrap()
    };
    let in_ball = |p: Point| if p.iter().map(|x| (x - 0.5).powi(2)).sum::<f64>() < 0.2 { field(p) } else { f64::NAN };
    let points = random(1, 800);
    let table = Samples::scattered(3, points.concat(), 1, points.into_iter().map(field).collect(), Duplicates::Error);
    [raster(&field).with_scale(&[1.0, 0.7, 2.1]).unwrap(), raster(&in_ball), table.unwrap()]
}

fn options(targets: &[Target], change: impl FnOnce(&mut BuildOptions)) -> BuildOptions {
    let mut options = BuildOptions::default();
    options.targets = targets.to_vec();
    change(&mut options);
    options
}

/// Builds, and checks the stored errors of the last level against point queries on the decoded file.
fn checked(samples: &Samples, options: &BuildOptions) -> Hierarchy {
    let built = build(samples, options).unwrap();
    let (decoded, all) = (Hierarchy::from_bytes(built.as_bytes()).unwrap(), samples.to_sites());
    assert_eq!(decoded.levels(), built.levels());
    let (last, range) = (decoded.levels().len() - 1, samples.description().channels[0].range());
    let found = decoded.interpolator(last).unwrap().sample(all.coordinates()).unwrap();
    let squares: f64 = found.iter().zip(all.values()).map(|(found, value)| ((found - value) / range).powi(2)).sum();
    let (l2, stored) = ((squares / all.len() as f64).sqrt(), decoded.levels()[last].errors.l2);
    assert!((l2 - stored).abs() < 1e-5 + 1e-3 * l2, "{options:?}: {l2} for {stored}");
    built
}

#[test]
fn every_rule_and_interpolant_refines_volumes_and_tables() {
    let interpolants = [Interpolant::Sibson, Interpolant::Laplace, Interpolant::Linear, Interpolant::Constant];
    for (turn, samples) in sources().iter().enumerate() {
        for (&select, &interpolant) in Select::ALL.iter().zip(interpolants.iter().cycle().skip(turn)) {
            let options =
                options(&[Target::Points(200)], |it| (it.select, it.interpolant) = (Some(select), interpolant));
            let built = checked(samples, &options);
            let [first, last] = built.levels() else { panic!("two levels") };
            assert!(last.points == 200 && last.errors.l2 < 0.6 * first.errors.l2, "{options:?}");
            assert!(turn > 0 || first.points == 8);
        }
    }
}

#[test]
fn targets_are_met_and_more_effort_gives_less_error() {
    let [volume, _, table] = sources();
    for samples in [&volume, &table] {
        let within = checked(samples, &options(&[Target::ErrorShare(0.1)], |it| it.norm = Norm::Max));
        assert!(within.levels()[1].errors.max <= 0.1);
    }
    assert!(checked(&volume, &options(&[Target::Bytes(300)], |_| {})).as_bytes().len() <= 300);
    let efforts = [(Values::Original, Effort::Fast), (Values::Fitted, Effort::Fast), (Values::Fitted, Effort::Best)];
    let [original, fitted, best] = efforts.map(|(values, effort)| {
        let options = options(&[Target::Points(40)], |it| (it.values, it.effort) = (Some(values), effort));
        checked(&volume, &options).levels()[1].errors.l2
    });
    assert!(best < fitted && fitted < original, "{best}, {fitted}, {original}");
    let mut refiner = Refiner::new(&volume, &BuildOptions::default()).unwrap();
    assert!((8..40).all(|_| refiner.step()) && (refiner.errors().l2 - original).abs() < 0.3 * original);
}

fn render(field: &vorolod::Interpolator, grid: &Lattice, method: Method) -> Vec<f64> {
    let mut options = RenderOptions::default();
    options.method = method;
    field.render(grid, &options).unwrap().into_values()
}

#[test]
fn the_plain_method_and_its_parts_equal_their_definition() {
    // On nodes, so that no distance is rounded. The first in the order of the coordinates wins a tie.
    let mut sites: Vec<Point> =
        random(2, 25).into_iter().map(|[x, y, z]| [x * 31.0, y * 5.0, z * 33.0].map(f64::round)).collect();
    sites.sort_by(|a, b| a.partial_cmp(b).unwrap());
    sites.dedup();
    let field = rough(&sites, Interpolant::Sibson).with_outside(Outside::Extend);
    let grid = Lattice::of_raster(&[32, 6, 34]).unwrap();
    let distance = |a: Point, b: Point| (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt();
    let ball = |node: Point| {
        let all = sites.iter().zip(field.sites().values()).map(|(&site, &value)| (node, distance(site, node), value));
        all.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap()
    };
    let balls: Vec<_> = nodes(&grid).into_iter().map(ball).collect();
    let (parts, plain) =
        (field.discrete_parts(&grid, &Progress::default()).unwrap(), render(&field, &grid, Method::DiscretePlain));
    for (index, &(node, radius, value)) in balls.iter().enumerate() {
        let covering = balls.iter().filter(|&&(centre, radius, _)| distance(centre, node) < radius);
        let (count, sum) = covering.fold((0.0, 0.0), |(count, sum), ball| (count + 1.0, sum + ball.2));
        let found =
            [&parts.counts, &parts.sums, &parts.nearest_distances, &parts.nearest_values].map(|it| it.values()[index]);
        assert!(
            found.iter().zip([count, sum, radius, value]).all(|(a, b)| (a - b).abs() < 1e-9),
            "{node:?}: {found:?}"
        );
        assert!((plain[index] - if count > 0.0 { sum / count } else { value }).abs() < 1e-9);
    }
}

#[test]
fn the_mended_method_is_near_the_exact_one_and_equal_on_the_hull() {
    let field = rough(&[lattice(2), random(3, 60)].concat(), Interpolant::Sibson);
    let grid = covering(&field, [25, 25, 25]);
    let [exact, mended, plain] =
        [Method::Exact, Method::Discrete, Method::DiscretePlain].map(|it| render(&field, &grid, it));
    let error =
        |values: &[f64]| values.iter().zip(&exact).map(|(a, b)| (a - b).abs()).sum::<f64>() / exact.len() as f64;
    assert!(error(&mended) < 0.01 && error(&mended) < 0.5 * error(&plain), "{} and {}", error(&mended), error(&plain));
    for (index, _) in nodes(&grid).iter().enumerate().filter(|(_, node)| node.iter().any(|x| x.fract() == 0.0)) {
        assert!((mended[index] - exact[index]).abs() < 1e-5);
    }
}

#[test]
fn gradients_are_refused_even_on_a_site() {
    let corners = vec![0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
    let sites = vorolod::Sites::new(3, corners, 1, vec![1.0, 2.0, 3.0, 4.0]).unwrap();
    let error = vorolod::Interpolator::new(sites, Default::default()).unwrap().at(&[0.0; 3]).gradients().unwrap_err();
    assert!(error.to_string().contains("2D alone"), "{error}");
}
