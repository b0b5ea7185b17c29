use super::*;
use crate::{BuildOptions, Interpolant, Kind, Lattice, Numbers, Samples, Target};

fn raster_camera(shape: [usize; 2], canvas: [usize; 2]) -> Camera {
    let mut camera = Camera::new(&Lattice::of_raster(&shape).unwrap(), &[1.0; 2], false);
    camera.resize(canvas);
    camera
}

fn is_near(a: [f64; 2], b: [f64; 2], tolerance: f64) -> bool {
    (a[0] - b[0]).abs() <= tolerance && (a[1] - b[1]).abs() <= tolerance
}

/// A colour picture with levels of 4, 10 and 40 sites.
fn state(interpolant: Interpolant, has_source: bool, start: &Start) -> Result<State> {
    let numbers = Numbers::U8((0..16 * 12 * 3_usize).map(|index| (index * index % 251) as u8).collect());
    let targets = vec![Target::Points(10), Target::Points(40)];
    let options = BuildOptions { targets, interpolant, ..BuildOptions::default() };
    let hierarchy = crate::build(&Samples::picture(16, 12, 3, Kind::Picture8, numbers)?, &options)?;
    State::new(Arc::new(hierarchy), has_source, start)
}

#[test]
fn fitting_centres_the_data_and_lasts_through_a_resize() {
    let mut camera = raster_camera([200, 100], [400, 400]);
    assert!(is_near(camera.place([-0.5, -0.5]), [0.0, 100.0], 1e-9));
    assert!(is_near(camera.place([199.5, 99.5]), [400.0, 300.0], 1e-9));
    camera.resize([200, 100]);
    assert_eq!(camera.patch(1).lattice().unwrap(), Lattice::of_raster(&[200, 100]).unwrap());
}

#[test]
fn after_a_zoom_a_resize_keeps_the_middle_and_the_scale() {
    let mut camera = raster_camera([200, 100], [400, 400]);
    camera.zoom_by(4.0, [100.0, 180.0]);
    let middle = camera.position(camera.middle());
    camera.resize([600, 300]);
    assert!(camera.zoom() == 8.0 && is_near(camera.position(camera.middle()), middle, 1e-9));
}

#[test]
fn zooming_keeps_what_is_under_the_pointer_even_near_ten_million() {
    let own_lattice = Lattice::covering(&[1e7; 2], &[1e7 + 2.0, 1e7 + 1.0]).unwrap();
    let mut camera = Camera::new(&own_lattice, &[1.0; 2], true);
    camera.resize([800, 600]);
    assert!(camera.place([1e7, 1e7 + 1.0])[1] < camera.place([1e7; 2])[1], "north is up");
    let position = camera.position([123.5, 321.5]);
    for _ in 0..20 {
        camera.zoom_by(1.26, [123.5, 321.5]);
        assert!(is_near(camera.place(position), [123.5, 321.5], 0.001));
    }
    camera.zoom_by(1e30, [123.5, 321.5]);
    assert!(camera.position([1.0; 2])[0] > camera.position([0.0; 2])[0], "pixels stay apart");
}

#[test]
fn panning_moves_over_one_grid_of_pixels_and_cannot_lose_the_data() {
    let mut camera = raster_camera([200, 100], [333, 217]);
    camera.zoom_by(7.3, [90.0, 110.0]);
    let before = [1, 3].map(|stride| camera.patch(stride));
    camera.pan([17.4, -5.2]);
    assert!(is_near(before[0].pixel(camera.patch(1).first), [-17.0, 5.0], 1e-9));
    let coarse = before[1].pixel(camera.patch(3).first);
    assert!(is_near(coarse, coarse.map(f64::round), 1e-9));
    let [top_left, bottom_right] = camera.corners_of(&before[0]);
    assert!(is_near(top_left, [17.0, -5.0], 1e-9) && is_near(bottom_right, [350.0, 212.0], 1e-9));
    camera.pan([1e9, -1e9]);
    assert!(camera.patch(1).size.iter().all(|side| (20..30).contains(side)));
}

#[test]
fn actual_size_puts_the_pixels_on_the_samples() {
    let mut camera = raster_camera([2000, 1000], [333, 217]);
    camera.zoom_by(3.3, [20.0, 100.0]);
    let middle = camera.position(camera.middle());
    camera.actual_size(camera.middle());
    let patch = camera.patch(1);
    assert_eq!((patch.first, patch.step, patch.size), (patch.first.map(f64::round), [1.0; 2], [333, 217]));
    assert!(is_near(camera.position(camera.middle()), middle, 0.5));
}

#[test]
fn stretched_axes_look_stretched() {
    let mut camera = Camera::new(&Lattice::of_raster(&[100, 100]).unwrap(), &[1.0, 3.0], false);
    camera.resize([600, 600]);
    assert!((camera.step()[0] / camera.step()[1] - 3.0).abs() < 1e-12);
}

#[test]
fn levels_are_stepped_through_and_end_at_both_ends() {
    let mut timeline = Timeline::new(vec![4, 10, 40], Goal::Points(25));
    assert!(timeline.stage() == Stage { level: 2, points: 25 } && timeline.is_between_levels());
    let mut back = timeline.clone();
    let mut step = |step: fn(&mut Timeline)| {
        step(&mut back);
        back.stage().points
    };
    assert_eq!([(); 3].map(|()| step(Timeline::previous_level)), [10, 4, 4]);
    assert_eq!([(); 3].map(|()| step(Timeline::next_level)), [10, 40, 40]);
    timeline.next_level();
    assert_eq!(timeline.stage(), Stage { level: 2, points: 40 });
    timeline.go(Goal::Level(0));
    timeline.scale_points(1.01);
    assert_eq!(timeline.stage(), Stage { level: 1, points: 5 });
}

#[test]
fn arriving_levels_are_followed_until_the_user_picks_one() {
    let [mut following, mut waiting, mut picked] =
        [Goal::Last, Goal::Level(2), Goal::Last].map(|goal| Timeline::new(vec![4, 10], goal));
    picked.previous_level();
    assert_eq!(waiting.stage().level, 1);
    [&mut following, &mut waiting, &mut picked].into_iter().for_each(|timeline| timeline.counts.extend([40, 90]));
    assert_eq!([following, waiting, picked].map(|timeline| timeline.stage().level), [3, 2, 0]);
}

#[test]
fn playing_starts_over_grows_pauses_and_ends() {
    let mut timeline = Timeline::new(vec![4, 10, 400], Goal::Last);
    timeline.toggle_play();
    assert_eq!(timeline.stage().points, 4);
    (0..100).for_each(|_| timeline.advance(0.02));
    let points = timeline.stage().points;
    assert!((20..30).contains(&points) && timeline.is_playing());
    timeline.toggle_play();
    timeline.advance(1.0);
    assert_eq!(timeline.stage().points, points);
    timeline.toggle_play();
    timeline.advance(60.0);
    assert!(timeline.stage().points == 400 && !timeline.is_playing());
}

#[test]
fn the_own_interpolant_is_a_mode_only_where_it_is_another() {
    let cycle = |interpolant| {
        let mut state = state(interpolant, false, &Start::default()).unwrap();
        [(); 4].map(|()| {
            state.apply(Action::NextMode);
            state.look.mode
        })
    };
    assert_eq!(cycle(Interpolant::Sibson), [Mode::Exact, Mode::Cells, Mode::Discrete, Mode::Exact]);
    assert_eq!(cycle(Interpolant::Linear), [Mode::Exact, Mode::Cells, Mode::Own, Mode::Discrete]);
    let start = Start { mode: Mode::Own, ..Start::default() };
    assert_eq!(state(Interpolant::Constant, false, &start).unwrap().look.mode, Mode::Cells);
}

#[test]
fn comparisons_need_the_source_and_exclude_each_other() {
    let mut alone = state(Interpolant::Sibson, false, &Start::default()).unwrap();
    alone.apply(Action::Toggle(Layer::Wipe));
    assert!(!alone.look.shows(Layer::Wipe));
    let start = Start { layers: vec![Layer::Wipe, Layer::Hull], ..Start::default() };
    assert!(state(Interpolant::Sibson, false, &start).unwrap_err().to_string().contains("--source"));
    let mut both = state(Interpolant::Sibson, true, &start).unwrap();
    both.apply(Action::Toggle(Layer::Error));
    assert_eq!([Layer::Wipe, Layer::Error, Layer::Hull].map(|layer| both.look.shows(layer)), [false, true, true]);
}

#[test]
fn a_picture_starts_in_its_colours_and_offers_each_channel() {
    let named =
        |name: &str| state(Interpolant::Sibson, false, &Start { channel: Some(name.into()), ..Start::default() });
    assert_eq!(["g", "3"].map(|name| named(name).unwrap().look.channel), [Some(1), Some(2)]);
    assert!(named("4").unwrap_err().to_string().contains("r, g, b"));
    let mut state = state(Interpolant::Sibson, false, &Start::default()).unwrap();
    let seen = [(); 5].map(|()| {
        let before = state.look.channel;
        state.apply(Action::NextChannel);
        before
    });
    assert_eq!(seen, [None, Some(0), Some(1), Some(2), None]);
}

#[test]
fn a_click_on_a_slice_moves_the_other_two() {
    let samples = Samples::raster(&[9, 5, 7], 1, Numbers::F64((0..315).map(f64::from).collect())).unwrap();
    let hierarchy = Arc::new(crate::build(&samples, &BuildOptions::default()).unwrap());
    let mut state = State::new(hierarchy, false, &Start { at: vec![2.0, 1.0, 3.0], ..Start::default() }).unwrap();
    state.camera.resize([500, 400]);
    let cuts = |state: &State| state.look.volume.as_ref().unwrap().cuts;
    assert!(cuts(&state) == [0.25, 0.25, 0.5] && !state.can_turn() && !state.allows(Layer::Voronoi));
    let below = state.look.volume.as_ref().unwrap().panes()[2];
    state.apply(Action::Cut(state.camera.place(below.project([0.75, 0.9, 0.1]))));
    state.apply(Action::Cut([-50.0, -50.0]));
    assert!(cuts(&state).iter().zip([0.75, 0.25, 0.1]).all(|(found, wanted)| (found - wanted).abs() < 1e-9));
    state.apply(Action::NextSight);
    assert!(state.can_turn());
}

#[test]
fn a_volume_stays_within_its_picture_however_it_is_turned() {
    let samples = Samples::raster(&[4, 3, 2], 1, Numbers::F64(vec![0.0; 24])).unwrap();
    let mut volume = Volume::new(Lattice::of_raster(&[4, 3, 2]).unwrap(), samples.description());
    let reach = volume.picture().unwrap().last()[0];
    for step in 0..200 {
        volume.turn([0.37, if step < 100 { 0.03 } else { -0.04 }]);
        let corners = (0..8).flat_map(|corner| volume.project([0, 1, 2].map(|axis| f64::from(corner >> axis & 1))));
        assert!(corners.map(f64::abs).fold(0.0, f64::max) <= reach);
    }
    volume.draw_opacities([1.2, 0.0], [0.5, 1.0]);
    assert_eq!([0.5, 0.75, 1.0].map(|share| volume.opacity(share)), [1.0, 0.5, 0.0]);
}

/// Free sites, and then lattices of which the last two have all samples.
fn with_lattices(goal: Goal) -> Timeline {
    let mut timeline = Timeline::new(vec![4, 40, 100, 400, 400], goal);
    timeline.first_whole = Some(2);
    timeline
}

#[test]
fn beyond_the_free_sites_levels_are_whole() {
    assert_eq!([30, 41].map(|points| with_lattices(Goal::Points(points)).stage().points), [30, 100]);
    let mut timeline = with_lattices(Goal::Level(1));
    let mut step = |factor: f64| {
        timeline.scale_points(factor);
        timeline.stage().level
    };
    assert_eq!([1.1, 1.1, 1.1, 1.1, 0.9, 0.9, 0.9].map(&mut step), [2, 3, 4, 4, 3, 2, 1]);
}

#[test]
fn playing_shows_each_lattice_up_to_the_one_that_suits() {
    let (mut timeline, mut seen) = (with_lattices(Goal::Auto), Vec::new());
    timeline.suited = Some(3);
    timeline.toggle_play();
    while timeline.is_playing() {
        seen.push(timeline.stage().level);
        timeline.advance(0.05);
    }
    seen.dedup();
    assert!(seen == [0, 1, 2] && timeline.is_automatic() && timeline.stage().level == 3);
}

/// The levels of a raster of any size, at spacings from 16 to 1. They have no nodes to render.
fn pyramid(shape: &[usize]) -> State {
    let samples = Samples::raster(&vec![2; shape.len()], 1, Numbers::F64(vec![0.0; 1 << shape.len()])).unwrap();
    let mut hierarchy = crate::build(&samples, &BuildOptions::default()).unwrap();
    let first = hierarchy.levels[0].clone();
    let is_large = shape.iter().product::<usize>() > 1 << 25;
    let level = |spacing: usize| Level { spacing: Some(spacing), has_means: is_large && spacing >= 4, ..first.clone() };
    hierarchy.levels = [16, 8, 4, 2, 1].map(level).to_vec();
    hierarchy.description.shape = Some(shape.to_vec());
    let mut state = State::new(Arc::new(hierarchy), false, &Start::default()).unwrap();
    state.camera.resize([800, 800]);
    state.follow_zoom();
    state
}

#[test]
fn the_zoom_picks_a_level_that_does_not_alias_until_one_is_chosen() {
    assert_eq!(pyramid(&[4096, 4096]).level().spacing, Some(1), "it stores no means");
    let mut state = pyramid(&[8192, 8192]);
    let mut after = |action: Action| {
        state.apply(action);
        state.level().spacing.unwrap()
    };
    let closer = Action::Zoom(2.0, None);
    assert_eq!([Action::Fit, closer, closer, closer].map(&mut after), [8, 4, 1, 1]);
    assert_eq!([Action::PreviousLevel, Action::Fit, Action::Automatic].map(&mut after), [2, 2, 8]);
    assert_eq!([Action::Automatic, closer, Action::Go(Goal::Last), Action::Fit].map(&mut after), [8, 8, 1, 1]);
}

#[test]
fn rays_take_the_level_nearest_to_their_grid_and_slices_follow_the_zoom() {
    let mut state = pyramid(&[1000; 3]);
    assert_eq!(state.level().spacing, Some(4));
    [Action::NextSight, Action::NextSight].into_iter().for_each(|action| state.apply(action));
    assert_eq!(state.level().spacing, Some(1));
    state.apply(Action::Zoom(0.25, None));
    assert_eq!(state.level().spacing, Some(8));
}
