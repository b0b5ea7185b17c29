//! `vorolod compress`, and the other commands on its files.

use crate::workspace::Workspace;

const PHOTO: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/astronaut.png");

/// Whole metres, with a lake that has no value.
fn terrain(workspace: &Workspace, width: usize, height: usize) -> Vec<f64> {
    let value = |index: usize| {
        let [x, y] = [index % width, index / width].map(|along| along as f64);
        if (x - 30.0).hypot(y - 20.0) < 6.0 {
            f64::NAN
        } else {
            (400.0 * (x / 70.0).sin() * (y / 45.0).cos()).round() + 0.0
        }
    };
    let values: Vec<f64> = (0..width * height).map(value).collect();
    workspace.write_npy("a.npy", &[height as u64, width as u64], &values);
    values
}

fn largest_difference(a: &[f64], b: &[f64]) -> f64 {
    assert!(a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.is_nan() == b.is_nan()));
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

#[test]
fn a_picture_comes_back_with_the_colours_under_its_transparent_pixels() {
    let workspace = Workspace::new();
    let mut picture = image::open(PHOTO).unwrap().crop_imm(150, 50, 130, 120).into_rgba8();
    picture.enumerate_pixels_mut().for_each(|(x, _, pixel)| pixel[3] = (x.saturating_sub(40) * 4).min(255) as u8);
    picture.save(workspace.path("a.png")).unwrap();
    let told = workspace.succeeds("compress a.png -o a.vlod --error 4,0 --json").json();
    assert_eq!(told["ratio"], workspace.read("a.png").len() as f64 / workspace.read("a.vlod").len() as f64);
    assert_eq!(told["levels"], workspace.succeeds("info a.vlod --json").json()["levels"]);
    let last = told["levels"].as_array().unwrap().len() - 1;
    for (level, output, allowed) in [(last, "b.png", 0), (last, "b.tif", 0), (last - 1, "b.png", 4)] {
        workspace.succeeds(&format!("render a.vlod -o {output} --level {level}"));
        if output == "b.tif" {
            workspace.succeeds("compress b.tif -o b.vlod");
            workspace.succeeds("render b.vlod -o b.png");
        }
        let found = workspace.read_picture("b.png").into_rgba8();
        assert_eq!(found.iter().zip(picture.iter()).map(|(a, b)| a.abs_diff(*b)).max(), Some(allowed), "{output}");
    }
}

#[test]
fn a_long_colour_profile_comes_after_the_first_kilobyte() {
    let (workspace, mut rng) = (Workspace::new(), fastrand::Rng::with_seed(1));
    let mut profile: Vec<u8> = (0..3000).map(|_| rng.u8(..)).collect();
    profile[16..20].copy_from_slice(b"RGB ");
    let mut encoder = image::codecs::png::PngEncoder::new(std::fs::File::create(workspace.path("a.png")).unwrap());
    image::ImageEncoder::set_icc_profile(&mut encoder, profile.clone()).unwrap();
    image::open(PHOTO).unwrap().crop_imm(150, 50, 130, 120).write_with_encoder(encoder).unwrap();
    for options in ["", "--no-preview"] {
        assert_eq!(
            workspace.succeeds(&format!("compress a.png -o a.vlod --json {options}")).json()["icc_profile_bytes"],
            3000
        );
        let file = workspace.read("a.vlod");
        assert_eq!(workspace.run_with_input("render - -o b.png", &file[..1000]).status, 0);
        assert_eq!(
            vorolod::Hierarchy::from_bytes(&file).unwrap().description().icc_profile.as_deref(),
            Some(&profile[..])
        );
    }
}

#[test]
fn georeferencing_and_holes_come_back() {
    let workspace = Workspace::new();
    let rows = "-9999 12 13 14\n15 16 -9999 18\n19 20 21 -32\n";
    let grid =
        format!("ncols 4\nnrows 3\nxllcorner 500000\nyllcorner 4000000\ncellsize 30\nNODATA_value -9999\n{rows}");
    workspace.write("a.asc", &grid);
    workspace.succeeds("compress a.asc -o a.vlod");
    workspace.succeeds("render a.vlod -o b.asc");
    let numbers = |text: &str| text.split_whitespace().filter_map(|word| word.parse::<f64>().ok()).collect::<Vec<_>>();
    assert_eq!(numbers(&String::from_utf8(workspace.read("b.asc")).unwrap()), numbers(&grid));
    assert!(workspace.succeeds("info a.vlod").stdout.contains("10 of 12 samples have a value"));
}

#[test]
fn a_streamed_input_gives_the_same_file_and_leaves_no_other() {
    let workspace = Workspace::new();
    let values = terrain(&workspace, 700, 600);
    workspace.succeeds("compress a.npy -o whole.vlod --error 3");
    workspace.succeeds("compress a.npy -o streamed.vlod --error 3 --max-memory 20M --threads 2");
    assert!(workspace.read("whole.vlod") == workspace.read("streamed.vlod"));
    workspace.succeeds("render streamed.vlod -o b.npy");
    assert!((2.0..=3.0).contains(&largest_difference(&workspace.read_npy("b.npy").1, &values)));
    workspace.write("cut.npy", &workspace.read("a.npy")[..3_000_000]);
    workspace.fails("compress cut.npy -o c.vlod --max-memory 20M --threads 2", 1, "cut.npy");
    workspace.fails("compress a.npy -o c.vlod --max-memory 1M", 1, "--max-memory allows");
    assert_eq!(std::fs::read_dir(workspace.path("")).unwrap().count(), 5);
}

#[test]
fn a_build_that_does_not_fit_is_streamed_and_measured_on_every_sample() {
    let workspace = Workspace::new();
    let values = terrain(&workspace, 1300, 1100);
    for (targets, allowed) in [("--points 500,2000", f64::INFINITY), ("--error 40 --norm max", 40.0)] {
        let outcome =
            workspace.succeeds(&format!("build a.npy -o a.vlod --json --max-memory 24M --threads 2 {targets}"));
        assert!(outcome.stderr.contains("would not fit the memory"), "{}", outcome.stderr);
        workspace.succeeds("render a.vlod -o b.npy");
        let (found, json) = (largest_difference(&workspace.read_npy("b.npy").1, &values), outcome.json());
        let last = json["levels"].as_array().unwrap().last().unwrap();
        assert!(
            found <= allowed && (800.0 * last["max"].as_f64().unwrap() - found).abs() < 0.01 * found,
            "{found}, {last}"
        );
        assert!(last["estimated"] == false && (allowed < 50.0 || last["points"] == 2000));
    }
    workspace.fails("build a.npy -o a.vlod --max-memory 24M --threads 2 --points 50%", 1, "vorolod compress");
}

#[test]
fn a_streamed_build_bounds_the_colours_of_faint_pixels_as_they_are_written() {
    let workspace = Workspace::new();
    let mut pixels = [100_u8, 120, 140, 30].repeat(1300 * 1100);
    pixels[4 * (301 * 1300 + 403)] += 70;
    let file = std::fs::File::create(workspace.path("a.tif")).unwrap();
    tiff::encoder::TiffEncoder::new(file)
        .unwrap()
        .write_image::<tiff::encoder::colortype::RGBA8>(1300, 1100, &pixels)
        .unwrap();
    let outcome = workspace
        .succeeds("build a.tif -o a.vlod --error 10% --norm max --max-memory 50M --threads 2 --read-as picture");
    assert!(outcome.stderr.contains("would not fit the memory"), "{}", outcome.stderr);
    workspace.succeeds("render a.vlod -o b.png");
    let written = workspace.read_picture("b.png").into_rgba8();
    assert!(written.iter().zip(&pixels).all(|(found, &truth)| found.abs_diff(truth) <= 25));
}

#[test]
fn a_lattice_level_is_sampled_and_exported_without_its_holes() {
    let workspace = Workspace::new();
    let values = terrain(&workspace, 80, 60);
    workspace.succeeds("compress a.npy -o a.vlod");
    workspace.write("at.csv", "x,y\n70,50\n30,20\n70.5,50\n");
    workspace.succeeds("sample a.vlod --at at.csv -o b.csv --gradients");
    let table = String::from_utf8(workspace.read("b.csv")).unwrap();
    let cell =
        |row: usize, column: usize| table.lines().nth(row).unwrap().split(',').nth(column).unwrap().parse::<f64>().ok();
    assert_eq!((cell(1, 2), cell(2, 2)), (Some(values[50 * 80 + 70]), None));
    assert!((cell(3, 3).unwrap() - (values[50 * 80 + 71] - values[50 * 80 + 70])).abs() < 0.5, "{table}");

    let text = |arguments: &str, name: &str| {
        workspace.succeeds(&format!("export a.vlod -o {name} {arguments}"));
        String::from_utf8(workspace.read(name)).unwrap()
    };
    assert_eq!(text("", "b.csv").lines().count(), 1 + values.iter().filter(|value| value.is_finite()).count());
    let mesh = text("--bounds 50,40,53,42", "b.obj");
    let lines = |start: &str| -> Vec<Vec<f64>> {
        mesh.lines()
            .filter_map(|line| line.strip_prefix(start))
            .map(|line| line.split(' ').map(|it| it.parse().unwrap()).collect())
            .collect()
    };
    let (corners, faces) = (lines("v "), lines("f "));
    assert_eq!((corners.len(), faces.len()), (12, 12));
    for [a, b, c] in faces.iter().map(|face| [0, 1, 2].map(|at| &corners[face[at] as usize - 1])) {
        assert_eq!((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]), 1.0);
    }
    let cells: serde_json::Value = serde_json::from_str(&text("--bounds 0,0,0,0", "b.geojson")).unwrap();
    assert_eq!(
        cells["features"][0]["geometry"]["coordinates"][0].to_string(),
        "[[-0.5,-0.5],[0.5,-0.5],[0.5,0.5],[-0.5,0.5],[-0.5,-0.5]]"
    );
    workspace.succeeds("render a.vlod -o b.gif --cells --size 240x180");
}

#[test]
fn a_study_draws_compressed_files_beside_its_builds() {
    let workspace = Workspace::new();
    terrain(&workspace, 80, 60);
    workspace.succeeds("study a.npy -o study --points 50,200 --compress --norm max");
    let table = String::from_utf8(workspace.read("study/results.csv")).unwrap();
    let rows: Vec<Vec<&str>> =
        table.lines().filter(|line| line.contains(",compress,")).map(|line| line.split(',').collect()).collect();
    let [bytes, max] = [5, 8].map(|column| rows.iter().map(|row| row[column].parse().unwrap()).collect::<Vec<f64>>());
    assert!(rows.len() >= 3 && bytes.is_sorted() && max.iter().rev().is_sorted(), "{table}");
    assert!(String::from_utf8(workspace.read("study/1-a-max-bytes.svg")).unwrap().contains("compress"));
}

#[test]
fn info_finds_a_damaged_tile_or_says_that_it_has_not_looked() {
    let workspace = Workspace::new();
    terrain(&workspace, 300, 280);
    workspace.succeeds("compress a.npy -o a.vlod --no-preview");
    assert_eq!(workspace.succeeds("info a.vlod").stderr, "");
    let mut bytes = workspace.read("a.vlod");
    *bytes.last_mut().unwrap() ^= 1;
    workspace.write("small.vlod", &bytes);
    workspace.fails("info small.vlod", 1, "damaged");
    // Bytes after the last level are ignored, so they make a large file cheaply.
    bytes.resize(5_000_000, 0);
    workspace.write("large.vlod", bytes);
    assert!(workspace.succeeds("info large.vlod").stderr.contains("tiles were not checked"));
}
