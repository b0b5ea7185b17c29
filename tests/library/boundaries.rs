//! Clipping, against a count of the crossings at each point.

use vorolod::{Boundary, CompressOptions, Interpolant, Interpolator, Lattice, Numbers, Outside, ReadOptions};
use vorolod::{RenderOptions, Samples, Sites, Wrap};

type Polygon = Vec<Vec<[f64; 2]>>;

fn holds(polygons: &[Polygon], [x, y]: [f64; 2]) -> bool {
    polygons.iter().any(|rings| {
        let edges = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
        edges.filter(|(a, b)| (a[0] < x) != (b[0] < x) && a[1] + (b[1] - a[1]) * (x - a[0]) / (b[0] - a[0]) > y).count()
            % 2
            == 1
    })
}

fn rectangle([west, south, east, north]: [f64; 4]) -> Vec<[f64; 2]> {
    vec![[west, south], [east, south], [east, north], [west, north]]
}

fn everywhere(dimensions: usize) -> Interpolator {
    let corners = (0..dimensions << dimensions).map(|at| (((at / dimensions) >> (at % dimensions)) & 1) as f64 * 20.0);
    let sites = Sites::new(dimensions, corners.collect(), 1, vec![1.0; 1 << dimensions]).unwrap();
    Interpolator::new(sites, Interpolant::Linear).unwrap()
}

fn nodes_of(lattice: &Lattice) -> Vec<f64> {
    let along =
        |node: usize, axis: usize| node / lattice.shape()[..axis].iter().product::<usize>() % lattice.shape()[axis];
    (0..lattice.nodes())
        .flat_map(|node| (0..lattice.dimensions()).map(move |axis| lattice.coordinate(axis, along(node, axis))))
        .collect()
}

fn has_values(values: &[f64]) -> Vec<bool> {
    values.iter().map(|value| value.is_finite()).collect()
}

#[test]
fn overlapping_tangled_polygons_clip_grids_queries_and_volumes() {
    let mut rng = fastrand::Rng::with_seed(5);
    let raster = Samples::raster(&[21, 21], 1, Numbers::U8(vec![1; 441])).unwrap();
    let hierarchy = vorolod::compress(&raster, &CompressOptions::default()).unwrap();
    for round in 0..6 {
        let mut ring = |count: usize| (0..count).map(|_| [0; 2].map(|_| rng.f64() * 24.0 - 2.0)).collect::<Vec<_>>();
        let polygons = vec![vec![ring(3 + 9 * round), ring(4)], vec![ring(3)]];
        let boundary = Boundary::new(polygons.clone()).unwrap();
        let plane = Lattice::new(&[41, 29], &[0.0, 0.0], &[20.0, 20.0]).unwrap();
        for lattice in [plane.flipped(0), plane, Lattice::new(&[9, 11, 3], &[0.0; 3], &[20.0; 3]).unwrap()] {
            let (nodes, field) = (nodes_of(&lattice), everywhere(lattice.dimensions()).with_clip(&boundary).unwrap());
            let expected: Vec<bool> =
                nodes.chunks(lattice.dimensions()).map(|at| holds(&polygons, [at[0], at[1]])).collect();
            assert_eq!(has_values(field.render(&lattice, &RenderOptions::default()).unwrap().values()), expected);
            assert_eq!(has_values(&field.sample(&nodes).unwrap()), expected);
            if lattice.dimensions() == 2 {
                let level = hierarchy.prepare(hierarchy.levels().len() - 1).unwrap().with_clip(&boundary).unwrap();
                assert_eq!(has_values(level.render(&lattice, &RenderOptions::default()).unwrap().values()), expected);
                assert_eq!(has_values(&level.sample(&nodes).unwrap()), expected);
            }
        }
    }
}

#[test]
fn the_outline_is_inside() {
    let boundary = Boundary::new(vec![vec![rectangle([0.1, 0.1, 0.7, 0.7]), rectangle([0.3, 0.3, 0.5, 0.5])]]).unwrap();
    let (field, lattice) =
        (everywhere(2).with_clip(&boundary).unwrap(), Lattice::new(&[11, 11], &[0.0; 2], &[1.0; 2]).unwrap());
    for values in [
        field.render(&lattice, &RenderOptions::default()).unwrap().into_values(),
        field.sample(&nodes_of(&lattice)).unwrap(),
    ] {
        assert_eq!(values.iter().filter(|value| value.is_finite()).count(), 7 * 7 - 1);
    }
}

#[test]
fn polygons_may_be_in_either_convention() {
    let mut options = ReadOptions::default();
    options.wrap = Wrap::On;
    let corners = rectangle([176.0, -20.0, -176.0, -15.0]).concat();
    let samples = vorolod::read_points(2, corners, 1, vec![1.0; 4], &options).unwrap().samples;
    let field = Interpolator::new(samples.to_sites(), Interpolant::Sibson).unwrap().with_outside(Outside::Extend);
    let one = |west: f64, east: f64| vec![rectangle([west, -19.0, east, -16.0])];
    for (polygons, warnings) in [
        (vec![one(178.0, 183.0)], 0),
        (vec![one(-182.0, -177.0)], 0),
        (vec![one(178.0, 180.0), one(-180.0, -177.0)], 0),
        (vec![one(178.0, -177.0)], 1),
    ] {
        let boundary = Boundary::new(polygons).unwrap().placed(samples.description()).unwrap();
        let queries: Vec<f64> =
            [177.0, 179.0, 180.0, -178.0, 182.0, -176.5, 0.0].iter().flat_map(|&x| [x, -17.0]).collect();
        let values = field.clone().with_clip(&boundary).unwrap().sample(&queries).unwrap();
        assert_eq!(has_values(&values), [false, true, true, true, true, false, false]);
        assert_eq!(boundary.warnings().len(), warnings);
    }
    let elsewhere = Boundary::new(vec![one(10.0, 20.0)]).unwrap();
    assert!(field.with_clip(&elsewhere).unwrap_err().to_string().contains("misses the data"));
    assert!(Boundary::new(vec![vec![vec![[0.0, 0.0], [1.0, 1.0], [0.0, 0.0]]]]).is_err());
    assert!(Boundary::new(vec![one(f64::NAN, 1.0)]).is_err());
}
