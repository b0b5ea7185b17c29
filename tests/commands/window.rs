//! The real window, driven by keys, wheel and drag, against what `render` paints.

use std::io::Write;
use std::time::Duration;

use image::RgbImage;
use image::imageops::crop_imm;

use crate::desktop::{Desktop, wait_for};
use crate::view::{DISCRETE, SIZE, covered, rendered, with_ball, with_hierarchy, with_tiles};

const BARE: &str = "--size 192x128 --no-panel";

fn part(picture: &RgbImage, [x, y, width, height]: [u32; 4]) -> RgbImage {
    crop_imm(picture, x, y, width, height).to_image()
}

#[test]
#[ignore = "needs a GPU adapter, Xvfb and xdotool"]
fn keys_step_through_levels_and_modes_then_save_and_quit() {
    let space = with_hierarchy();
    let mut desktop = Desktop::open(&space, &format!("a.vlod {BARE} --source photo.png"), &[]);
    for (keys, level) in [("End", 2), ("Left", 1), ("Left Left", 0), ("Right", 1)] {
        desktop.act(&format!("key {keys}"));
        desktop.shows(keys, &rendered(&space, &format!("--level {level} {DISCRETE}")), 0);
        desktop.wait_for_title(&format!("a.vlod: level {level} of 2"));
    }
    desktop.act("key period");
    desktop.shows("more sites", &rendered(&space, &format!("--points 56 {DISCRETE}")), 0);
    desktop.act("key m space");
    let exact = rendered(&space, "--method exact --device gpu");
    desktop.shows("the end of playing", &exact, 0);

    desktop.act("key w mousemove 96 20 sleep 0.3 mousedown 1 sleep 0.3 mousemove 170 20 sleep 0.3 mouseup 1");
    let source = space.read_picture("photo.png").to_rgb8();
    desktop.shows("the wipe", &part(&source, [0, 0, 150, 128]), 0);
    desktop.act("key w ctrl+s");
    wait_for("the saved view", || space.path("a-view-1.png").exists().then_some(()));
    assert_eq!(space.read_picture("a-view-1.png").to_rgb8(), exact);
    desktop.act("key q");
    assert!(wait_for("the end", || desktop.viewer.try_wait().unwrap()).success());
}

#[test]
#[ignore = "needs a GPU adapter, Xvfb and xdotool"]
fn the_wheel_zooms_at_the_pointer_and_a_drag_pans_without_swimming() {
    let space = with_hierarchy();
    // Twice the pixels for each point, so that a confusion of the two shows.
    let desktop = Desktop::open(&space, &format!("a.vlod {BARE}"), &[("WINIT_X11_SCALE_FACTOR", "2")]);
    let whole = rendered(&space, DISCRETE);
    desktop.shows("the whole", &whole, 0);
    desktop.act("mousemove 100 60 sleep 0.3 click --repeat 3 --delay 1 4");
    // xdotool's click is a press and a release, and winit takes each for a notch.
    let view = |left: f64, top: f64, width: u32| {
        let right = left + f64::from(width - 1) / 4.0;
        rendered(&space, &format!("{DISCRETE} --size {width}x128 --bounds {left},{top},{right},{}", top + 127.0 / 4.0))
    };
    desktop.shows("the zoom", &view(75.0, 45.0, 192), 1);
    let before = desktop.capture(SIZE[0], SIZE[1]);
    desktop.act("mousedown 1 mousemove 90 50 mousemove 63 49 mouseup 1");
    desktop.shows("the same pixels, moved", &part(&before, [37, 11, 155, 117]), 1);
    desktop.shows("the pan", &view(84.25, 47.75, 192), 1);
    desktop.act("windowsize WINDOW 232 128");
    desktop.shows("a wider window", &view(79.25, 47.75, 232), 1);
    desktop.act(
        "windowunmap --sync WINDOW windowsize WINDOW 192 128 windowmap --sync WINDOW windowfocus --sync WINDOW key f",
    );
    desktop.shows("the fit", &whole, 0);
}

#[test]
#[ignore = "needs a GPU adapter, Xvfb and xdotool"]
fn levels_appear_as_their_bytes_arrive() {
    let space = with_hierarchy();
    let (bytes, levels) = (space.read("a.vlod"), space.succeeds("info a.vlod --json").json()["levels"].take());
    for name in ["-", "growing.vlod"] {
        let file = std::fs::File::create(space.path("growing.vlod")).unwrap();
        let mut desktop = Desktop::open(&space, &format!("{name} {BARE}"), &[]);
        let mut writer: Box<dyn Write> =
            if name == "-" { Box::new(desktop.viewer.stdin.take().unwrap()) } else { Box::new(file) };
        let mut written = 0;
        for level in 0..3 {
            let end = (levels[level]["bytes"].as_u64().unwrap() as usize + 5).min(bytes.len());
            writer.write_all(&bytes[std::mem::replace(&mut written, end)..end]).unwrap();
            desktop.shows(
                &format!("level {level} of {name}"),
                &rendered(&space, &format!("--level {level} {DISCRETE}")),
                0,
            );
        }
    }
}

#[test]
#[ignore = "needs a GPU adapter, Xvfb and xdotool"]
fn the_panel_takes_clicks_and_an_idle_window_does_nothing() {
    let space = with_hierarchy();
    let desktop = Desktop::open(&space, "photo.png --points 50,400 --size 700x700 --mode cells", &[]);
    desktop.wait_for_title("photo.png: level 2 of 2");
    desktop.act("mousemove 458 260 sleep 0.5 click 1");
    desktop.wait_for_title("level 0 of 2, 4 sites");
    desktop.act("mousemove 535 99 sleep 0.5 click 1");
    desktop.wait_for_title("level 1 of 2, 50 sites");
    let ticks = || {
        let status = std::fs::read_to_string(format!("/proc/{}/stat", desktop.viewer.id())).unwrap();
        status.split(' ').skip(13).take(2).collect::<Vec<_>>().join(" ")
    };
    wait_for("rest", || {
        let before = ticks();
        std::thread::sleep(Duration::from_secs(1));
        (ticks() == before).then_some(())
    });
}

#[test]
#[ignore = "needs an OpenGL adapter, Xvfb and xdotool"]
fn opengl_alone_shows_the_same() {
    let space = with_hierarchy();
    let desktop = Desktop::open(&space, &format!("a.vlod {BARE}"), &[("WGPU_BACKEND", "gl")]);
    desktop.shows("the last level", &rendered(&space, DISCRETE), 1);
    desktop.act("key Left m");
    desktop.shows("the level before", &rendered(&space, "--level 1"), 1);
}

#[test]
#[ignore = "needs a GPU adapter, Xvfb and xdotool"]
fn a_drag_turns_a_volume() {
    let space = with_ball();
    let desktop = Desktop::open(&space, "ball.vlod --size 208x208 --no-panel --resolution 17 --surface 0.4", &[]);
    let ball_at = |what: &str, row: f64| {
        let is_there = |(area, found): (usize, f64)| (1500..2600).contains(&area) && (found - row).abs() < 3.0;
        wait_for(what, || is_there(covered(&desktop.capture(208, 208))).then_some(()));
    };
    ball_at("the ball above the middle", 90.0);
    desktop.act("mousemove 100 10 mousedown 1 mousemove 100 200 mouseup 1");
    ball_at("the ball from above", 103.5);
    desktop.act("mousemove 100 100 mousedown 3 mousemove 100 130 mouseup 3");
    ball_at("the ball moved down", 133.5);
}

#[test]
#[ignore = "needs a GPU adapter, Xvfb and xdotool"]
fn a_growing_file_with_tiles_is_followed_and_a_key_goes_back_to_automatic() {
    let space = with_tiles();
    let (bytes, levels) = (space.read("a.vlod"), space.succeeds("info a.vlod --json").json()["levels"].take());
    let last = levels.as_array().unwrap().len() - 1;
    let (mut file, cut) = (std::fs::File::create(space.path("growing.vlod")).unwrap(), bytes.len() - 100);
    let desktop = Desktop::open(&space, "growing.vlod --size 400x300 --no-panel", &[]);
    let (coarser, photo) =
        (rendered(&space, &format!("--level {}", last - 1)), space.read_picture("photo.png").to_rgb8());
    file.write_all(&bytes[..cut]).unwrap();
    desktop.shows("the last complete level", &coarser, 0);
    file.write_all(&bytes[cut..]).unwrap();
    desktop.shows("all samples", &photo, 0);
    desktop.act("key Left");
    desktop.wait_for_title("spacing 2, exact on the CPU");
    desktop.shows("the chosen level", &coarser, 0);
    desktop.act("key a");
    desktop.shows("the automatic level", &photo, 0);
}
