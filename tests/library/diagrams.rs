//! Triangles, neighbours and Voronoi cells, against spade and against their definitions.

use spade::{DelaunayTriangulation, Point2, Triangulation};
use vorolod::{
    Boundary, CompressOptions, DelaunayMesh, Diagram, DiagramOptions, Hierarchy, Numbers, Samples, Sites, Target,
    Transform, VoronoiCell,
};

use crate::fields::{island, omega, options};
use crate::site_sets::{all_kinds, random};

fn diagram_of(dimensions: usize, coordinates: Vec<f64>, options: &DiagramOptions) -> vorolod::Result<Diagram> {
    let values = coordinates.chunks(dimensions).map(|position| 3.0 * position[0] - position[1]).collect();
    let sites = Sites::new(dimensions, coordinates, 1, values)?;
    Diagram::new(sites.clone(), &sites.describe(), options)
}

/// Positive if counter-clockwise.
fn area(ring: &[[f64; 2]]) -> f64 {
    let from_first = |corner: &[f64; 2]| [corner[0] - ring[0][0], corner[1] - ring[0][1]];
    let sides = ring.iter().map(from_first).zip(ring.iter().skip(1).map(from_first));
    sides.map(|(a, b)| (a[0] * b[1] - a[1] * b[0]) / 2.0).sum()
}

fn total_area(cells: &[VoronoiCell]) -> f64 {
    cells.iter().flat_map(|cell| cell.polygons.iter().flatten()).map(|ring| area(ring)).sum()
}

fn triangles(mesh: &DelaunayMesh) -> Vec<[[f64; 2]; 3]> {
    let points = mesh.vertices.coordinates().as_chunks::<2>().0;
    mesh.simplices.as_chunks::<3>().0.iter().map(|corners| corners.map(|corner| points[corner as usize])).collect()
}

fn mesh_area(diagram: &Diagram) -> f64 {
    let areas: Vec<f64> = triangles(&diagram.mesh().unwrap()).iter().map(|triangle| area(triangle)).collect();
    assert!(areas.iter().all(|&area| area > 0.0));
    areas.iter().sum()
}

#[test]
fn triangles_and_neighbours_are_those_of_spade() {
    let points = random(21, 400);
    let diagram = diagram_of(2, points.concat(), &DiagramOptions::default()).unwrap();
    let mut peer = DelaunayTriangulation::<Point2<f64>>::new();
    points.iter().for_each(|&[x, y]| _ = peer.insert(Point2::new(x, y)).unwrap());

    let in_order = |mut triangles: Vec<[u32; 3]>| {
        for corners in &mut triangles {
            let lowest = (0..3).min_by_key(|&at| corners[at]).unwrap();
            corners.rotate_left(lowest);
        }
        triangles.sort_unstable();
        triangles
    };
    let expected = peer.inner_faces().map(|face| face.vertices().map(|vertex| vertex.index() as u32)).collect();
    assert_eq!(in_order(diagram.mesh().unwrap().simplices.as_chunks().0.to_vec()), in_order(expected));
    for (vertex, found) in peer.vertices().zip(diagram.neighbours().unwrap()) {
        let mut expected: Vec<u32> = vertex.out_edges().map(|edge| edge.to().index() as u32).collect();
        expected.sort_unstable();
        assert_eq!(found, expected);
    }
}

#[test]
fn degenerate_sites_give_triangles_that_face_up_and_cells_that_fill_their_box() {
    for (name, points) in all_kinds() {
        let diagram = diagram_of(2, points.concat(), &DiagramOptions::default()).unwrap();
        for triangle in triangles(&diagram.mesh().unwrap()) {
            let [a, b, c] = triangle.map(|[x, y]| robust::Coord { x, y });
            assert!(robust::orient2d(a, b, c) > 0.0, "{name}");
        }
        let ((low, high), cells) = (diagram.sites().unwrap().bounds(), diagram.cells().unwrap());
        let (width, height) = (high[0] - low[0], high[1] - low[1]);
        assert!((total_area(&cells) / (width * height) - 1.0).abs() < 1e-6, "{name}");
        for (cell, site) in cells.iter().zip(&points) {
            for corner in &cell.polygons[0][0] {
                let distance = |other: &[f64; 2]| (other[0] - corner[0]).hypot(other[1] - corner[1]);
                assert!(points.iter().all(|other| distance(site) <= distance(other) + 1e-6 * width), "{name}");
            }
        }
    }
}

#[test]
fn tetrahedra_have_positive_volumes_that_fill_the_hull() {
    let corners = (0..8).flat_map(|corner| [0, 1, 2].map(|axis| f64::from(corner >> axis & 1)));
    let free = diagram_of(3, corners.chain(random(22, 90).concat()).collect(), &DiagramOptions::default()).unwrap();
    let mirrored = Transform::new(&[0.0; 3], &[0.5, 0.0, 0.0, 0.0, -0.25, 0.0, 0.0, 0.0, 1.0], true).unwrap();
    let voxels =
        Samples::raster(&[3, 5, 2], 1, Numbers::U8((0..30).collect())).unwrap().with_transform(mirrored).unwrap();
    let of_last = |built: Hierarchy| built.diagram(built.levels().len() - 1, &DiagramOptions::default()).unwrap();
    let on_lattice = of_last(vorolod::compress(&voxels, &CompressOptions::default()).unwrap());
    let built = of_last(vorolod::build(&voxels, &options(&[Target::Points(20)], |_| {})).unwrap());
    for diagram in [free, on_lattice, built] {
        let mesh = diagram.mesh().unwrap();
        let points = mesh.vertices.coordinates().as_chunks::<3>().0;
        let volume = |corners: &[u32; 4]| {
            let [a, b, c, d] = corners.map(|at| points[at as usize]).map(|[x, y, z]| robust::Coord3D { x, y, z });
            -robust::orient3d(a, b, c, d) / 6.0
        };
        let volumes: Vec<f64> = mesh.simplices.as_chunks().0.iter().map(volume).collect();
        assert!(volumes.iter().all(|&volume| volume > 0.0) && (volumes.iter().sum::<f64>() - 1.0).abs() < 1e-9);
        assert!(diagram.cells().unwrap_err().to_string().contains("2D alone"));
    }
}

#[test]
fn levels_of_both_kinds_lie_on_the_map_and_end_at_the_boundary() {
    let north_up = Transform::new(&[1000.0, 5000.0], &[10.0, 0.0, 0.0, -20.0], false).unwrap();
    let samples = omega(21).with_transform(north_up).unwrap();
    let free = vorolod::build(&samples, &options(&[Target::Points(60)], |_| {})).unwrap();
    let lattice = vorolod::compress(&samples, &CompressOptions::default()).unwrap();
    assert_eq!(lattice.levels().last().unwrap().spacing, Some(1));
    let triangle = vec![[1023.0, 4611.0], [1187.0, 4650.0], [1101.0, 4957.0]];
    let mut clipped = DiagramOptions::default();
    clipped.clip = Some(Boundary::new(vec![vec![triangle.clone()]]).unwrap().placed(samples.description()).unwrap());
    for hierarchy in [&free, &lattice] {
        let last = hierarchy.levels().len() - 1;
        let (whole, part) = (hierarchy.diagram(last, &DiagramOptions::default()), hierarchy.diagram(last, &clipped));
        let (whole, part) = (whole.unwrap(), part.unwrap());
        assert_eq!(part.neighbours().unwrap(), whole.neighbours().unwrap());
        assert_eq!(whole.sites().unwrap().bounds(), (vec![1005.0, 4590.0], vec![1205.0, 4990.0]));
        for (found, expected) in [
            (mesh_area(&whole), 200.0 * 400.0),
            (total_area(&whole.cells().unwrap()), 210.0 * 420.0),
            (mesh_area(&part), area(&triangle)),
            (total_area(&part.cells().unwrap()), area(&triangle)),
        ] {
            assert!((found / expected - 1.0).abs() < 1e-8, "{found} is not {expected}");
        }
    }
    let mut window = DiagramOptions::default();
    (window.bounds, window.in_pixels) = (Some([vec![2.5, 3.0], vec![6.0, 7.2]]), true);
    let nodes = lattice.diagram(lattice.levels().len() - 1, &window).unwrap().sites().unwrap();
    assert_eq!(nodes.bounds(), (vec![2.0, 3.0], vec![6.0, 8.0]));
    assert!(free.diagram(1, &window).unwrap_err().to_string().contains("these sites are free"));
    assert_eq!(free.diagram_first(25, &DiagramOptions::default()).unwrap().cells().unwrap().len(), 25);
}

#[test]
fn holes_have_no_triangles_unless_they_are_filled() {
    let built = vorolod::build(&island(40), &options(&[Target::Points(300)], |_| {})).unwrap();
    let mut filled = DiagramOptions::default();
    filled.fills_holes = true;
    let [open, filled] =
        [DiagramOptions::default(), filled].map(|options| mesh_area(&built.diagram(1, &options).unwrap()));
    let lake = std::f64::consts::PI * 4.0 * 4.0;
    assert!((0.5..2.0).contains(&((filled - open) / lake)), "{filled} and {open}");
}

#[test]
fn bad_arguments_are_refused() {
    let fails = |change: fn(&mut DiagramOptions), cause: &str| {
        let mut options = DiagramOptions::default();
        change(&mut options);
        let message = diagram_of(2, random(23, 9).concat(), &options).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    };
    fails(|options| options.max_distance = Some(f64::NAN), "above 0");
    fails(|options| options.in_metres = true, "data in degrees");
    fails(|options| (options.in_metres, options.in_pixels) = (true, true), "no map");
    let line = diagram_of(2, vec![0.0, 0.0, 1.0, 1.0, 2.0, 2.0], &DiagramOptions::default()).unwrap();
    assert!(line.mesh().unwrap_err().to_string().contains("one line") && line.cells().is_err());
    let on_map = Sites::new(2, vec![0.0, 0.0, 900.0, 0.0, 0.0, 900.0], 1, vec![0.0; 3]).unwrap();
    let beyond = Diagram::new(on_map, omega(5).description(), &DiagramOptions::default()).unwrap_err();
    assert!(beyond.to_string().contains("beyond their raster"));
}
