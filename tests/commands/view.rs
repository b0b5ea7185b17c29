//! `view --screenshot`, and the errors of `view`.

use image::{Rgb, RgbImage};

use crate::workspace::Workspace;

pub const SIZE: [u32; 2] = [192, 128];
pub const DISCRETE: &str = "--method discrete --device gpu";

const BACKDROP: Rgb<u8> = Rgb([16, 17, 21]);

/// A workspace with `photo.png` and its hierarchy `a.vlod`, of 4, 50 and 400 sites.
pub fn with_hierarchy() -> Workspace {
    let space = Workspace::new();
    let photo = image::open(concat!(env!("CARGO_MANIFEST_DIR"), "/data/astronaut.png")).unwrap();
    photo.thumbnail_exact(SIZE[0], SIZE[1]).to_rgb8().save(space.path("photo.png")).unwrap();
    space.succeeds("build photo.png -o a.vlod --points 50,400");
    space
}

/// No value becomes the window's backdrop.
pub fn rendered(space: &Workspace, flags: &str) -> RgbImage {
    space.succeeds(&format!("render a.vlod -o rendered.png {flags}"));
    let picture = space.read_picture("rendered.png").to_rgba8();
    RgbImage::from_fn(picture.width(), picture.height(), |x, y| match picture[(x, y)].0 {
        [.., 0] => BACKDROP,
        [red, green, blue, _] => Rgb([red, green, blue]),
    })
}

fn shot(space: &Workspace, arguments: &str) -> RgbImage {
    let size = if arguments.contains("--size") { "" } else { "--size 192x128" };
    let mut command = space.command(&format!("view {arguments} {size} --no-panel --screenshot shot.png"));
    let output =
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("XDG_RUNTIME_DIR").output().unwrap();
    let messages = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && !messages.contains("XDG_RUNTIME_DIR"), "{arguments}: {messages}");
    space.read_picture("shot.png").to_rgb8()
}

fn largest_difference(a: &RgbImage, b: &RgbImage) -> u8 {
    assert_eq!(a.dimensions(), b.dimensions());
    a.iter().zip(b.iter()).map(|(a, b)| a.abs_diff(*b)).max().unwrap()
}

/// `points.csv`: whole positions from 0 to 127, moved by `offset`, with two fields.
fn write_table(space: &Workspace, offset: f64) {
    let sites = [[0, 0], [127, 0], [0, 127], [127, 90], [40, 50], [90, 50], [60, 100]];
    let row =
        |&[x, y]: &[u32; 2]| format!("{},{},{},{}\n", f64::from(x) + offset, f64::from(y) + offset, x * y % 17, x);
    space.write("points.csv", format!("x,y,depth,east\n{}", sites.iter().map(row).collect::<String>()));
    space.succeeds("build points.csv -o a.vlod --fields depth,east --points 7");
}

#[test]
#[ignore = "needs a GPU adapter"]
fn each_mode_shows_what_render_paints() {
    let space = with_hierarchy();
    assert_eq!(shot(&space, "a.vlod --level 1"), rendered(&space, &format!("--level 1 {DISCRETE}")));
    assert_eq!(shot(&space, "photo.png --points 50,400"), rendered(&space, DISCRETE));
    assert_eq!(shot(&space, "a.vlod --mode exact --points 99"), rendered(&space, "--device gpu --points 99"));
    for (interpolant, mode) in [("constant", "cells"), ("linear", "own")] {
        space.succeeds(&format!("build photo.png -o a.vlod --points 300 --interpolant {interpolant}"));
        assert_eq!(shot(&space, &format!("a.vlod --mode {mode}")), rendered(&space, ""), "{mode}");
    }
}

#[test]
#[ignore = "needs a GPU adapter"]
fn scattered_data_is_north_up_and_looks_the_same_near_ten_million() {
    let space = Workspace::new();
    write_table(&space, 0.0);
    let whole = shot(&space, "a.vlod --size 128x128 --bounds 20,20,83.5,83.5 --mode exact");
    let half = (63.5 + 127.0 / 1023.0) / 128.0 * 63.5;
    let bounds = format!("--size 128x128 --bounds {0},{0},{1},{1}", 51.75 - half, 51.75 + half);
    assert!(largest_difference(&whole, &rendered(&space, &bounds)) <= 3);
    assert_eq!(shot(&space, "a.vlod --size 128x128")[(120, 5)], BACKDROP);
    let [near, far] = [0.0, 1e7].map(|offset| {
        write_table(&space, offset);
        shot(
            &space,
            &format!(
                "a.vlod --show sites,delaunay --bounds {0},{1},{2},{3}",
                offset + 39.5,
                offset + 49.5,
                offset + 40.5,
                offset + 50.5
            ),
        )
    });
    assert!(largest_difference(&near, &far) <= 3);
}

#[test]
#[ignore = "needs a GPU adapter"]
fn overlays_lie_where_the_geometry_is() {
    let space = Workspace::new();
    write_table(&space, 0.0);
    let with = |layer: &str| shot(&space, &format!("a.vlod --size 508x508 --mode cells {layer}"));
    let plain = with("");
    // A site, the middle of a Delaunay edge, a point on it off the middle, one on its bisector, one on the hull.
    let probes = [[40, 50], [65, 50], [50, 50], [65, 40], [64, 0]].map(|[x, y]| (4 * x, (507 - 4 * y).min(506)));
    for (layer, expected) in [
        ("sites", [true, false, false, false, false]),
        ("voronoi", [false, true, false, true, false]),
        ("delaunay", [true, true, true, false, true]),
        ("hull", [false, false, false, false, true]),
    ] {
        let drawn = with(&format!("--show {layer}"));
        assert_eq!(probes.map(|probe| drawn[probe] != plain[probe]), expected, "{layer}");
    }
}

#[test]
#[ignore = "needs a GPU adapter"]
fn the_error_map_is_the_distance_from_the_source() {
    let space = with_hierarchy();
    let heat = shot(&space, "a.vlod --source photo.png --show error --channel g");
    let (source, level) = (space.read_picture("photo.png").to_rgb8(), rendered(&space, ""));
    let top = 4.0 * 255.0 * space.succeeds("info a.vlod --json").json()["levels"][2]["l2"].as_f64().unwrap();
    let expected = RgbImage::from_fn(SIZE[0], SIZE[1], |x, y| {
        let error = f64::from(source[(x, y)][1].abs_diff(level[(x, y)][1]));
        Rgb(colorous::MAGMA.eval_continuous((error / top).min(1.0)).as_array())
    });
    // The picture of the level is rounded, and clipped where fitted values overshoot.
    let mut unclipped = level.enumerate_pixels().filter(|(_, _, pixel)| (1..255).contains(&pixel[1]));
    assert!(unclipped.all(|(x, y, _)| (0..3).all(|c| heat[(x, y)][c].abs_diff(expected[(x, y)][c]) <= 5)));
}

#[test]
#[ignore = "needs a GPU adapter"]
fn relief_lights_slopes_that_face_the_top_left() {
    let space = Workspace::new();
    let roof: Vec<f64> = (0..128 * 192_u32).map(|node| -f64::from((node % 192).abs_diff(96))).collect();
    space.write_npy("roof.npy", &[128, 192], &roof);
    space.succeeds("build roof.npy -o a.vlod --points 200");
    let [plain, shaded] = ["", "--show relief"].map(|layer| shot(&space, &format!("a.vlod --palette grey {layer}")));
    assert!(plain[(48, 64)][0].abs_diff(128) < 4 && plain[(144, 64)][0].abs_diff(128) < 4);
    assert!(shaded[(48, 64)][0] > 134 && shaded[(144, 64)][0] < 120);
}

#[test]
#[ignore = "needs a GPU adapter"]
fn bad_files_are_named_and_leave_no_screenshot() {
    let space = with_hierarchy();
    let mut bytes = space.read("a.vlod");
    space.write("cut.vlod", &bytes[..bytes.len() - 9]);
    *bytes.last_mut().unwrap() ^= 1;
    space.write("bad.vlod", bytes);
    space.write_npy("other.npy", &[2, 2], &[0.0, 1.0, 2.0, 3.0]);
    space.fails("view bad.vlod --screenshot out.png", 1, "bad.vlod: level 2 is damaged");
    space.fails("view cut.vlod --level 2 --screenshot out.png", 1, "no level 2");
    space.fails("view a.vlod --level 3 --screenshot out.png", 1, "no level 3");
    space.fails("view a.vlod --source other.npy --screenshot out.png", 1, "other.npy: it has 2×2");
    assert!(!space.path("out.png").exists());
    assert!(space.succeeds("view cut.vlod --size 9x9 --screenshot out.png").stderr.contains("cut short"));
    assert_eq!(shot(&space, "bad.vlod --level 1"), shot(&space, "cut.vlod"));
}

#[test]
fn without_a_display_or_an_adapter_the_error_points_to_render() {
    let space = with_hierarchy();
    for (flags, missing) in [("", "no display"), ("--screenshot out.png", "no GPU adapter")] {
        let mut command = space.command(&format!("view a.vlod {flags}"));
        let output =
            command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env("WGPU_BACKEND", "noop").output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && message.contains(missing) && message.contains("vorolod render"),
            "{message}"
        );
    }
}

#[test]
fn flags_that_make_no_sense_are_refused() {
    let space = with_hierarchy();
    space.fails("view missing.vlod", 1, "missing.vlod");
    space.fails("view a.vlod --effort best", 2, "built already");
    space.fails("view a.vlod --points 9 --level 1", 2, "either --level K or --points N");
    space.fails("view photo.png --source photo.png", 2, "its own source");
    space.fails("view photo.png --screenshot photo.png", 2, "overwrite");
    space.fails("view a.vlod --screenshot out.jpg", 2, ".png");
}

/// `ball.vlod`: 17³ values that fall from 1 at a point above the middle to 0 at a distance of 6.
pub fn with_ball() -> Workspace {
    let space = Workspace::new();
    let distance =
        |node: i32| f64::from((node % 17 - 8).pow(2) + (node / 17 % 17 - 8).pow(2) + (node / 289 - 10).pow(2)).sqrt();
    let values: Vec<f64> = (0..17 * 289).map(|node| (1.0 - distance(node) / 6.0).max(0.0)).collect();
    space.write_npy("ball.npy", &[17; 3], &values);
    space.succeeds("build ball.npy -o ball.vlod --points 30,400");
    space
}

/// The number of pixels that show something, and their mean row.
pub fn covered(picture: &RgbImage) -> (usize, f64) {
    let rows: Vec<u32> = picture.enumerate_pixels().filter(|pixel| *pixel.2 != BACKDROP).map(|pixel| pixel.1).collect();
    (rows.len(), f64::from(rows.iter().sum::<u32>()) / rows.len() as f64)
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_volume_shows_as_slices_a_cloud_and_a_surface() {
    let space = with_ball();
    let with = |flags: &str| shot(&space, &format!("ball.vlod --size 208x208 --resolution 17 {flags}"));
    // The half diagonal is 100 pixels, and the ball's radius is 3.6 of its 13.9 samples.
    let (area, row) = covered(&with("--surface 0.4"));
    assert!((0.75..1.1).contains(&(area as f64 / (std::f64::consts::PI * 26.0 * 26.0))), "{area}");
    assert!((row - (103.5 - 13.5)).abs() < 3.0, "z is up: {row}");
    let cloud = with("--device cpu");
    assert!(covered(&cloud).0 > area && (covered(&cloud).1 - row).abs() < 3.0);
    // The first slice is the top left quarter, and the ball's centre is a site.
    let [through, beside] = [10, 0].map(|z| with(&format!("--at 8,8,{z} --palette grey --mode exact"))[(52, 52)][0]);
    assert!(through > 235 && beside < 20, "{through}, {beside}");
    space.fails("view ball.vlod --show voronoi --screenshot out.png", 2, "is for 2D data");
}

/// A workspace with `photo.png`, of several tiles, and `a.vlod`, which holds it without loss.
pub fn with_tiles() -> Workspace {
    let space = Workspace::new();
    let photo = image::open(concat!(env!("CARGO_MANIFEST_DIR"), "/data/astronaut.png")).unwrap();
    photo.crop_imm(0, 0, 400, 300).to_rgb8().save(space.path("photo.png")).unwrap();
    space.succeeds("compress photo.png -o a.vlod");
    space
}

#[test]
#[ignore = "needs a GPU adapter"]
fn lattice_levels_show_what_render_paints() {
    let space = with_tiles();
    let (photo, levels) = (space.read_picture("photo.png").to_rgb8(), space.succeeds("info a.vlod --json").json());
    let coarser = format!("--level {}", levels["levels"].as_array().unwrap().len() - 2);
    assert_eq!(shot(&space, &format!("a.vlod --size 400x300 {coarser}")), rendered(&space, &coarser));
    assert_eq!(shot(&space, "a.vlod --size 400x300"), photo);
    assert_eq!(shot(&space, "photo.png --size 400x300 --points 50,100%"), photo);
    let piped = space.run_with_input("view - --size 400x300 --no-panel --screenshot piped.png", &space.read("a.vlod"));
    assert!(piped.status == 0 && space.read_picture("piped.png").to_rgb8() == photo, "{}", piped.stderr);
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_damaged_tile_is_a_warning_where_it_is_in_view() {
    let space = with_tiles();
    let mut bytes = space.read("a.vlod");
    *bytes.last_mut().unwrap() ^= 1;
    space.write("bad.vlod", bytes);
    let warnings =
        |flags: &str| space.succeeds(&format!("view bad.vlod --size 600x300 --screenshot out.png {flags}")).stderr;
    assert_eq!(warnings("--at 390,290").matches("columns 262 to 399, rows 262 to 299").count(), 1);
    assert!(!warnings("--bounds 0,0,100,100").contains("damaged"));
}
