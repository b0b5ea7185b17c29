//! A virtual display of a test's own, with the viewer on it.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use image::{Rgb, RgbImage};

use crate::workspace::Workspace;

/// Where the pointer rests, outside every window.
const AWAY: &str = "mousemove 1390 990";

pub struct Desktop {
    pub viewer: Child,
    server: Child,
    display: String,
    screen: PathBuf,
    window: String,
}

impl Desktop {
    /// Runs `vorolod view`. With no window manager, its window lies at the top left.
    pub fn open(space: &Workspace, arguments: &str, variables: &[(&str, &str)]) -> Self {
        let mut server = Command::new("Xvfb");
        server.args([
            "-displayfd",
            "1",
            "-screen",
            "0",
            "1400x1000x24",
            "-nolisten",
            "tcp",
            "-noreset",
            "-nocursor",
            "-fbdir",
        ]);
        let mut server =
            server.arg(space.path("")).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("Xvfb is installed");
        let mut number = String::new();
        BufReader::new(server.stdout.take().unwrap()).read_line(&mut number).unwrap();
        let (display, screen) = (format!(":{}", number.trim()), space.path("Xvfb_screen0"));
        let mut viewer = space.command(&format!("view {arguments}"));
        viewer.env("DISPLAY", &display).env_remove("WAYLAND_DISPLAY").env("WINIT_X11_SCALE_FACTOR", "1");
        let viewer = viewer.envs(variables.iter().copied()).stdin(Stdio::piped()).spawn().unwrap();
        Self { viewer, server, display, screen, window: String::new() }.found()
    }

    fn found(mut self) -> Self {
        self.window = wait_for("a window", || {
            Some(self.xdotool("search --onlyvisible --name vorolod")).filter(|id| !id.is_empty())
        });
        self.act(&format!("{AWAY} windowfocus --sync WINDOW"));
        self
    }

    fn xdotool(&self, arguments: &str) -> String {
        let output = Command::new("xdotool").args(arguments.split(' ')).env("DISPLAY", &self.display).output();
        String::from_utf8(output.expect("xdotool is installed").stdout).unwrap().trim().to_owned()
    }

    /// Runs a chain of xdotool's commands, in which WINDOW stands for the viewer's.
    pub fn act(&self, commands: &str) {
        self.xdotool(&commands.replace("WINDOW", &self.window));
    }

    pub fn wait_for_title(&self, part: &str) {
        wait_for(part, || self.xdotool(&format!("getwindowname {}", self.window)).contains(part).then_some(()));
    }

    /// The top left of the screen, from the file that the server keeps it in.
    pub fn capture(&self, width: u32, height: u32) -> RgbImage {
        let bytes = std::fs::read(&self.screen).unwrap();
        let word = |index: usize| u32::from_be_bytes(bytes[4 * index..][..4].try_into().unwrap()) as usize;
        let (start, row_bytes) = (word(0) + 12 * word(19), word(12));
        RgbImage::from_fn(width, height, |x, y| {
            let pixel = &bytes[start + y as usize * row_bytes + 4 * x as usize..];
            Rgb([pixel[2], pixel[1], pixel[0]])
        })
    }

    /// Waits until the window starts with this picture, each number within `tolerance`.
    #[track_caller]
    pub fn shows(&self, what: &str, expected: &RgbImage, tolerance: u8) {
        let is_near = |found: RgbImage| found.iter().zip(expected.iter()).all(|(a, b)| a.abs_diff(*b) <= tolerance);
        wait_for(what, || is_near(self.capture(expected.width(), expected.height())).then_some(()));
    }
}

impl Drop for Desktop {
    fn drop(&mut self) {
        for child in [&mut self.viewer, &mut self.server] {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

#[track_caller]
pub fn wait_for<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(60);
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(Instant::now() < deadline, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(40));
    }
}
