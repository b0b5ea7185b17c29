//! The shaders against their CPU twins.

use vorolod::{Device, Interpolator, Lattice, Method, Outside, Sites};

use crate::discrete::{check_progress, covering, differences, in_square, noise, options, sibson};
use crate::site_sets;

const DISCRETE: [Method; 2] = [Method::Discrete, Method::DiscretePlain];

/// The largest difference between the devices, for values from 0 to 1.
fn disagreement(field: &Interpolator, lattice: &Lattice, method: Method) -> f64 {
    let [cpu, gpu] = [Device::Cpu, Device::Gpu].map(|device| {
        let mut options = options(method, device);
        // A software adapter takes minutes for more.
        options.oversample = (method == Method::Discrete && lattice.nodes() > 1 << 22).then_some(1);
        field.render(lattice, &options).unwrap()
    });
    differences(cpu.values(), gpu.values()).1
}

fn check_size(sites: usize, side: usize, methods: &[Method]) {
    let field = sibson(noise(&in_square(sites), 1));
    for &method in methods {
        let max = disagreement(&field, &covering(&field, [side; 2]), method);
        assert!(max < if method == Method::Exact { 1e-4 } else { 1e-6 }, "{method}: {max}");
        assert!(max > 0.0 || method == Method::DiscretePlain, "{method}: the CPU has filled in every node");
    }
}

#[test]
#[ignore = "needs a GPU adapter"]
fn four_sites_on_a_large_grid() {
    check_size(4, 1024, &[Method::Exact, Method::Discrete]);
    // The plain method costs the cube of the side. Its sums pass 32 bits here too.
    check_size(4, 256, &[Method::DiscretePlain]);
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_grid_of_many_tiles() {
    check_size(100_000, 4096, &[Method::Exact, Method::Discrete]);
}

#[test]
#[ignore = "needs a GPU adapter"]
fn more_sites_than_nodes() {
    check_size(400_000, 320, &DISCRETE);
}

#[test]
#[ignore = "needs a GPU adapter"]
fn discrete_shaders_on_every_kind_of_sites() {
    for (kind, sites) in site_sets::all_kinds().into_iter().filter(|(kind, _)| *kind != "thin strip") {
        let field = sibson(noise(&sites, 1));
        for method in DISCRETE {
            let max = disagreement(&field, &covering(&field, [65, 13]), method);
            assert!(max < 1e-6, "{kind}, {method}: {max}");
        }
    }
}

#[test]
#[ignore = "needs a GPU adapter"]
fn the_exact_shader_on_every_kind_of_sites() {
    for (kind, sites) in site_sets::all_kinds() {
        let field = sibson(noise(&sites, 1));
        for shape in [[17, 9], [65, 49], [321, 257]] {
            let max = disagreement(&field, &covering(&field, shape), Method::Exact);
            assert!(max < 1e-4, "{kind}, {shape:?}: {max}");
        }
    }
}

#[test]
#[ignore = "needs a GPU adapter"]
fn many_channels_on_a_stretched_and_flipped_grid() {
    let field = sibson(noise(&in_square(200), 7).with_scale(&[1.0, 3.0]).unwrap()).with_outside(Outside::Extend);
    let lattice = Lattice::new(&[130, 170], &[-0.2, 1.1], &[0.8, 0.1]).unwrap();
    for &method in Method::ALL {
        let max = disagreement(&field, &lattice, method);
        assert!(max > 0.0 && max < 1e-4, "{method}: {max}");
    }
}

#[test]
#[ignore = "needs a GPU adapter"]
fn close_views_far_from_the_origin() {
    let field = sibson(noise(&in_square(300).iter().map(|site| site.map(|x| 1e7 + x)).collect::<Vec<_>>(), 1));
    for side in [0.1, 1e-2, 1e-4] {
        let lattice = Lattice::new(&[64, 64], &[1e7 + 0.5; 2], &[1e7 + 0.5 + side; 2]).unwrap();
        for &method in Method::ALL {
            let max = disagreement(&field, &lattice, method);
            assert!(max < 1e-4, "{side}, {method}: {max}");
        }
    }
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_search_beyond_the_loop_cap_is_an_error() {
    let angles = (0..200_000).map(|step| f64::from(step) * std::f64::consts::TAU / 200_000.0);
    let field = sibson(noise(&angles.map(|angle| [angle.cos(), angle.sin()]).collect::<Vec<_>>(), 1));
    let centre = Lattice::new(&[3, 3], &[-0.01; 2], &[0.01; 2]).unwrap();
    let error = field.render(&centre, &options(Method::DiscretePlain, Device::Gpu)).unwrap_err();
    assert!(error.to_string().contains("equally far"), "{error}");
}

#[test]
#[ignore = "needs a GPU adapter"]
fn progress_is_heard_and_can_cancel() {
    check_progress(Method::Discrete, Device::Gpu);
    check_progress(Method::Exact, Device::Gpu);
}

/// The corners of the unit cube and random sites in it, with random values from 0 to 1.
fn in_cube(count: usize, channels: usize) -> Interpolator {
    let mut rng = fastrand::Rng::with_seed(3);
    let corners = (0..24).map(|index| f64::from((index / 3) >> (index % 3) & 1));
    let coordinates = corners.chain(std::iter::repeat_with(|| rng.f64())).take(3 * count).collect();
    sibson(Sites::new(3, coordinates, channels, (0..count * channels).map(|_| rng.f64()).collect()).unwrap())
}

#[test]
#[ignore = "needs a GPU adapter"]
fn discrete_shaders_in_space() {
    // The last has more rows than one tile.
    for (sites, channels, shape) in [(8, 1, [9, 8, 7]), (60, 5, [12, 10, 14]), (20_000, 1, [24, 50, 45])] {
        let (field, last) = (in_cube(sites, channels), shape.map(|side| side as f64 / shape[1].max(shape[2]) as f64));
        let lattice = Lattice::new(&shape, &[0.0; 3], &last).unwrap().flipped(2);
        for method in DISCRETE {
            let max = disagreement(&field, &lattice, method);
            assert!(max > 0.0 && max < 1e-6, "{sites} sites, {method}: {max}");
        }
    }
}
