//! Frames of lattice levels. None of these needs an adapter.

use std::io::Cursor;
use std::ops::ControlFlow;

use super::*;
use crate::viewer::state::{Action, Goal, Mode, Start, State};
use crate::{CompressOptions, Error, Interpolant, Limits, Numbers};

fn raster(shape: &[usize], value: impl Fn([f64; 3]) -> f64) -> Samples {
    let nodes = crate::field::points_of(Sublattice::new(shape, 0).whole());
    Samples::raster(shape, 1, Numbers::F64(nodes.map(|node| value(node.map(|it| it as f64))).collect())).unwrap()
}

/// Whole numbers that differ along each axis, with noise that gives every tile bytes of its own.
fn hills([x, y, z]: [f64; 3]) -> f64 {
    (90.0 * (x / 23.0).sin() * (y / 31.0).cos() + 2.0 * z + (7.0 * x * x + 13.0 * y * y + x * y * z) % 11.0).round()
}

fn compressed(samples: &Samples) -> Vec<u8> {
    crate::compress(samples, &CompressOptions::default()).unwrap().as_bytes().to_vec()
}

fn opened(bytes: Vec<u8>, start: &Start, canvas: [usize; 2]) -> State {
    let hierarchy = Hierarchy::open(Cursor::new(bytes), Limits::default()).unwrap();
    let mut state = State::new(Arc::new(hierarchy), true, start).unwrap();
    state.camera.resize(canvas);
    state.follow_zoom();
    state
}

fn grey(layers: &[Layer]) -> Start {
    Start { palette: Some(Palette::Grey), layers: layers.to_vec(), ..Start::default() }
}

fn request(state: &State, source: Option<&Samples>) -> Request {
    Request {
        scene: state.scene(0, 1.0),
        hierarchy: Arc::clone(&state.hierarchy),
        source: source.cloned().map(Arc::new),
    }
}

fn frame(state: &State, source: Option<&Samples>) -> Frame {
    FrameRenderer::new(Device::Gpu).draw(&request(state, source), Pass::FINAL, &Progress::default()).unwrap()
}

#[test]
fn every_mode_shows_the_samples_of_a_lossless_level_with_its_holes_and_infinities() {
    let samples = raster(&[90, 70], |at| match at {
        [3.0, 4.0, _] => f64::INFINITY,
        [x, y, _] if x > 60.0 && y < 20.0 => f64::NAN,
        _ => hills(at),
    });
    let mut state = opened(compressed(&samples), &grey(&[Layer::Wipe]), [90, 70]);
    for mode in [Mode::Discrete, Mode::Exact, Mode::Cells] {
        state.look.mode = mode;
        let frame = frame(&state, Some(&samples));
        assert_eq!(frame.info.title.contains("CPU exact"), mode != Mode::Cells, "{}", frame.info.title);
        assert_eq!([frame.picture.pixels[4 * 90 + 3], frame.picture.pixels[89]], [[255; 4], [0; 4]]);
        assert_eq!(Some(frame.picture), frame.source, "{mode}");
    }
    state.apply(Action::Toggle(Layer::Error));
    let errors = frame(&state, Some(&samples)).picture.pixels;
    assert!(errors.iter().all(|pixel| pixel[3] == 0 || pixel[..3] == ERROR_PALETTE.colour(0.0)));
}

#[test]
fn a_checkerboard_and_a_zone_plate_turn_grey_from_afar() {
    let checkerboard = raster(&[600, 600], |[x, y, _]| (x + y) % 2.0 * 255.0);
    let rings = |[x, y, _]: [f64; 3]| (127.5 + 127.5 * (std::f64::consts::PI * (x * x + y * y) / 1200.0).cos()).round();
    for samples in [checkerboard, raster(&[600, 600], rings)] {
        let frame = frame(&opened(compressed(&samples), &grey(&[Layer::Wipe]), [70, 70]), Some(&samples));
        for picture in [&frame.picture, frame.source.as_ref().unwrap()] {
            let mut far = picture.pixels.chunks_exact(picture.size[0]).flat_map(|row| &row[25..65]);
            assert!(far.all(|pixel| pixel[0].abs_diff(128) <= 8));
        }
    }
}

#[test]
fn a_close_view_reads_few_tiles_and_a_view_that_was_left_reads_none() {
    let bytes = compressed(&raster(&[1100, 1100], hills));
    let (length, start) = (bytes.len() as u64, Start { bounds: Some([[20.0; 2], [90.0; 2]]), ..Start::default() });
    let state = opened(bytes, &start, [64, 64]);
    let at_first = state.hierarchy.bytes_read();
    let left = Progress::new(|_| ControlFlow::Break(()));
    assert!(matches!(
        FrameRenderer::new(Device::Cpu).draw(&request(&state, None), Pass::FINAL, &left),
        Err(Error::Cancelled)
    ));
    assert_eq!(state.hierarchy.bytes_read(), at_first);
    frame(&state, None);
    assert!((at_first + 1..length / 4).contains(&state.hierarchy.bytes_read()));
}

#[test]
fn coarser_levels_come_first() {
    let state = opened(compressed(&raster(&[600, 600], hills)), &Start::default(), [100, 100]);
    let worker = Worker::start(Device::Cpu, true, Arc::new(|| ())).unwrap();
    worker.ask(request(&state, None));
    let mut titles = Vec::new();
    for frame in worker.frames.iter().map(|frame| frame.ok().unwrap()) {
        titles.push(frame.info.title);
        assert_eq!(frame.is_sharp, frame.is_final);
        if frame.is_final {
            break;
        }
    }
    assert!(titles.len() >= 3 && titles[titles.len() - 2].starts_with("preview"), "{titles:?}");
}

#[test]
fn a_damaged_tile_is_named_and_a_coarser_level_stands_in_for_it() {
    let mut bytes = compressed(&raster(&[500, 500], hills));
    let sound = frame(&opened(bytes.clone(), &grey(&[]), [500, 500]), None);
    *bytes.last_mut().unwrap() ^= 1;
    let Frame { picture, info, .. } = frame(&opened(bytes, &grey(&[]), [500, 500]), None);
    assert!(matches!(&info.damage[..], [only] if only.contains("columns 262 to 499, rows 262 to 499")));
    assert_ne!(picture, sound.picture);
    for (index, (found, sound)) in picture.pixels.iter().zip(&sound.picture.pixels).enumerate() {
        let is_near_damage = index % 500 > 200 && index / 500 > 200;
        assert!(found[3] == 255 && found[0].abs_diff(sound[0]) <= if is_near_damage { 30 } else { 0 }, "{index}");
    }
}

#[test]
fn slices_show_the_volume_from_the_tiles_that_they_cut() {
    let plane = |[x, y, z]: [f64; 3]| x + 2.0 * y + 3.0 * z;
    let noise = |[x, y, z]: [f64; 3]| (7.0 * x * x + 13.0 * y * y + x * y * z) % 11.0 % 3.0;
    let bytes = compressed(&raster(&[134, 130, 126], |at| plane(at) + noise(at)));
    let (length, start) = (bytes.len() as u64, Start { at: vec![20.0, 30.0, 40.0], ..grey(&[]) });
    let mut state = opened(bytes, &start, [300, 300]);
    let volume = state.look.volume.clone().unwrap();
    state.apply(Action::Zoom(8.0, Some(state.camera.place(volume.panes()[0].project([0.2; 3])))));
    frame(&state, None);
    assert!(state.hierarchy.bytes_read() < length / 2);
    state.apply(Action::Fit);
    let Frame { picture, patch, .. } = frame(&state, None);
    for (index, pixel) in picture.pixels.iter().enumerate() {
        let [column, row] = [index % patch.size[0], index / patch.size[0]];
        let point = [patch.first[0] + column as f64 * patch.step[0], patch.first[1] + row as f64 * patch.step[1]];
        let shares = volume.panes().iter().find_map(|pane| pane.pick(point, volume.cuts));
        let expected = shares.map(|shares| 255.0 * (plane(volume.position(shares)) + 1.0) / state.look.range[1]);
        assert!(expected.map_or(pixel[3] == 0, |expected| (f64::from(pixel[0]) - expected).abs() < 2.0), "{index}");
    }
}

#[test]
fn overlays_lie_on_the_lattice_and_fade_where_it_is_dense() {
    let bytes = compressed(&raster(&[90, 70], hills));
    let with = |layers: &[Layer], bounds| {
        frame(&opened(bytes.clone(), &Start { bounds, goal: Goal::Last, ..grey(layers) }, [150, 150]), None)
    };
    let corner = Some([[0.0; 2], [4.0; 2]]);
    let (plain, afar) = (with(&[], corner), with(&[], None));
    // A node, a point on a line of nodes, one on a side of a cell, and one on the hull.
    let probes = [[2.0, 2.0], [2.25, 2.0], [2.5, 2.25], [0.0, 2.25]].map(|position| {
        let [column, row] = plain.patch.pixel(position).map(|pixel| pixel.round() as usize);
        row * plain.patch.size[0] + column
    });
    for (layer, expected) in [
        (Layer::Sites, [true, false, false, false]),
        (Layer::Voronoi, [false, false, true, false]),
        (Layer::Delaunay, [true, true, false, true]),
        (Layer::Hull, [false, false, false, true]),
    ] {
        let drawn = with(&[layer], corner).picture;
        assert_eq!(probes.map(|probe| drawn.pixels[probe] != plain.picture.pixels[probe]), expected, "{layer}");
        assert_eq!(with(&[layer], None).picture == afar.picture, layer != Layer::Hull);
    }
}

#[test]
fn the_neighbours_on_a_lattice_blend_to_its_value() {
    let value = |at: [f64; 3]| if at[..2] == [11.0, 8.0] { f64::NAN } else { hills(at) };
    let hierarchy = Hierarchy::from_bytes(&compressed(&raster(&[90, 70], value))).unwrap();
    for interpolant in [Interpolant::Sibson, Interpolant::Constant, Interpolant::Linear] {
        let level = hierarchy.prepare(hierarchy.levels().len() - 1).unwrap().with_interpolant(interpolant).unwrap();
        for position in [[40.3, 20.6], [10.2, 7.7], [0.0, 3.5], [5.0, 6.0]] {
            let neighbours = level.neighbours(&position).unwrap();
            let blend: f64 = neighbours.iter().map(|(site, weight)| weight * value([site[0], site[1], 0.0])).sum();
            assert!((blend - level.sample(&position).unwrap()[0]).abs() < 1e-6, "{interpolant} at {position:?}");
        }
    }
}
