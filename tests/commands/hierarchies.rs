//! `build`, `info` and `render`.

use image::{DynamicImage, GenericImageView};

use crate::workspace::Workspace;

/// A workspace with `photo.png`, a small colour picture.
fn with_photo() -> Workspace {
    let space = Workspace::new();
    let photo = image::open(concat!(env!("CARGO_MANIFEST_DIR"), "/data/astronaut.png")).unwrap();
    photo.thumbnail_exact(96, 64).save(space.path("photo.png")).unwrap();
    space
}

#[test]
fn the_errors_that_info_prints_are_those_of_the_rendered_levels() {
    let space = with_photo();
    let built = space.succeeds("build photo.png -o a.vlod --points 5%,40 --json --preview sheet.png").json();
    assert_eq!(built, space.succeeds("info a.vlod --json").json());
    assert_eq!((&built["format_version"], &built["dimensions"]), (&2.into(), &2.into()));
    assert_eq!(
        (&built["channels"], &built["samples"], &built["interpolant"]),
        (&3.into(), &6144.into(), &"sibson".into())
    );
    let source = space.read_picture("photo.png").into_bytes();
    for (level, points) in [4, 40, 307].into_iter().enumerate() {
        space.succeeds(&format!("render a.vlod -o a.npy --level {level}"));
        let (shape, values) = space.read_npy("a.npy");
        assert_eq!(shape, [64, 96, 3]);
        let sizes: Vec<f64> =
            values.iter().zip(&source).map(|(value, &wanted)| (value - f64::from(wanted)).abs() / 255.0).collect();
        let mean = |power: i32| sizes.iter().map(|size| size.powi(power)).sum::<f64>() / sizes.len() as f64;
        let expected = [("l1", mean(1)), ("l2", mean(2).sqrt()), ("max", sizes.iter().copied().fold(0.0, f64::max))];
        for (key, expected) in
            expected.into_iter().chain([("psnr", -10.0 * mean(2).log10()), ("points", points.into())])
        {
            assert!(
                (built["levels"][level][key].as_f64().unwrap() / expected - 1.0).abs() < 1e-5,
                "{key} of level {level}"
            );
        }
    }
    assert_eq!(built["levels"][2]["bytes"], space.read("a.vlod").len());
    assert!(space.read_picture("sheet.png").width() > 3 * 384);
}

#[test]
fn all_samples_give_the_picture_back_in_its_own_depth() {
    let space = with_photo();
    let photo = space.read_picture("photo.png").thumbnail_exact(24, 16);
    let deep = |picture: DynamicImage| picture.resize_exact(20, 15, image::imageops::FilterType::Triangle);
    let pictures =
        [photo.to_luma8().into(), photo.clone(), deep(photo.to_luma16().into()), deep(photo.to_rgb16().into())];
    for (picture, extension) in pictures.iter().zip(["pgm", "ppm", "pgm", "png"]).chain(pictures.iter().zip(["png"; 3]))
    {
        picture.save(space.path(&format!("in.{extension}"))).unwrap();
        let info = space.succeeds(&format!("build in.{extension} -o a.vlod --points 100% --json")).json();
        assert!(info["levels"][1]["psnr"].is_null());
        space.succeeds("render a.vlod -o out.png");
        assert_eq!(&space.read_picture("out.png"), picture, "{extension}");
    }
}

#[test]
fn size_spacing_and_bounds_place_the_nodes() {
    let space = Workspace::new();
    let plane = |x: f64, y: f64| 3.0 * x - y;
    space.write_npy(
        "plane.npy",
        &[5, 9],
        &(0..45).map(|index| plane(f64::from(index % 9), f64::from(index / 9))).collect::<Vec<_>>(),
    );
    space.succeeds("build plane.npy -o a.vlod --points 4");
    for (flags, shape, first, step) in [
        ("", [5, 9], [0.0, 0.0], [1.0, 1.0]),
        ("--size 17x3", [3, 17], [0.0, 0.0], [0.5, 2.0]),
        ("--spacing 1.5", [3, 6], [0.0, 0.0], [1.5, 1.5]),
        ("--bounds -1,1,3,2 --spacing 0.5", [3, 9], [-1.0, 1.0], [0.5, 0.5]),
    ] {
        space.succeeds(&format!("render a.vlod -o a.npy {flags}"));
        let (found, values) = space.read_npy("a.npy");
        assert_eq!(found, shape, "{flags}");
        for (index, value) in (0..).zip(values) {
            let [x, y] =
                [first[0] + (index % shape[1]) as f64 * step[0], first[1] + (index / shape[1]) as f64 * step[1]];
            assert!(if x < 0.0 { value.is_nan() } else { (value - plane(x, y)).abs() < 1e-4 }, "{flags} at {x}, {y}");
        }
    }
}

#[test]
fn a_table_renders_north_up_as_a_picture_and_ascending_as_an_array() {
    let space = Workspace::new();
    space.write("t.csv", "lat,height,lon\n0,0,0\n0,0,10\n10,100,0\n2,20,2\n");
    space.succeeds("build t.csv -o a.vlod");
    space.succeeds("render a.vlod -o a.npy --size 11x11");
    space.succeeds("render a.vlod -o a.png --size 11x11");
    let ((_, values), picture) = (space.read_npy("a.npy"), space.read_picture("a.png"));
    assert!(values[0] == 0.0 && values[110] == 100.0 && values[120].is_nan());
    let green = |x, y| picture.get_pixel(x, y)[1];
    assert!(green(0, 0) > 200 && green(0, 10) < 20 && picture.get_pixel(10, 0)[3] == 0);
}

#[test]
fn cells_are_drawn_where_two_sites_are_equally_near() {
    let space = Workspace::new();
    image::GrayImage::from_pixel(41, 41, [200].into()).save(space.path("flat.png")).unwrap();
    space.succeeds("build flat.png -o a.vlod");
    space.succeeds("render a.vlod -o a.png --level 0 --cells");
    for (x, y, pixel) in space.read_picture("a.png").pixels().filter(|&(x, y, _)| (3..38).contains(&x) && y < 41) {
        assert_eq!(pixel[0] < 200, x == 20 || y == 20, "at {x}, {y}");
    }
}

#[test]
fn standard_input_is_read_and_a_cut_or_damaged_file_is_explained() {
    let space = with_photo();
    let info = space.succeeds("build photo.png -o a.vlod --bytes 300,0.9k --json").json();
    let (mut file, first_end) = (space.read("a.vlod"), info["levels"][1]["bytes"].as_u64().unwrap() as usize);
    assert!(first_end <= 300 && file.len() <= 900);
    let cut = space.run_with_input("info - --json", &file[..first_end + 20]);
    assert!(cut.status == 0 && cut.stderr.contains("cut short") && cut.json()["levels"].as_array().unwrap().len() == 2);
    assert_eq!(space.run_with_input("render - -o piped.png", &file[..first_end]).status, 0);

    file[first_end + 20] ^= 4;
    space.write("bad.vlod", &file);
    space.fails("render bad.vlod -o out.png", 1, "bad.vlod: level 2 is damaged");
    space.succeeds("render bad.vlod -o out.png --level 1");
    assert_eq!(space.read("piped.png"), space.read("out.png"));
    file[4] = 3;
    space.write("new.vlod", &file);
    space.fails("info new.vlod", 1, "newer version");
    space.fails("info photo.png", 1, "not a .vlod file");
}

#[test]
fn failures_name_their_cause_and_leave_outputs_untouched() {
    let space = with_photo();
    space.write("a.vlod", "precious");
    space.write("line.csv", "x,y,v\n0,0,1\n1,1,2\n2,2,3\n3,3,4\n");
    space.fails("build missing.png -o a.vlod", 1, "missing.png");
    space.fails("build line.csv -o a.vlod", 1, "one line");
    space.fails("build photo.png -o a.vlod --bytes 12", 1, "level 0");
    space.fails("build photo.png -o nowhere/a.vlod", 1, "no folder");
    space.fails("build photo.png -o photo.png", 2, "overwrite the input");
    space.fails("build photo.png -o a.vlod --points many", 2, "not a number");
    space.fails("build photo.png -o a.vlod --points 9 --error 1%", 2, "cannot be used with");
    space.fails("build photo.png -o a.vlod --interpolant cubic", 2, "sibson");
    space.fails("render a.vlod -o a.doc", 2, "extension");
    assert_eq!(space.read("a.vlod"), b"precious");

    let clamped = space.succeeds("build photo.png -o a.vlod --points 2,1000000 --json --quiet");
    assert!(clamped.stderr.lines().count() == 2 && clamped.stderr.lines().all(|line| line.starts_with("warning")));
    assert_eq!(
        (&clamped.json()["levels"][1]["points"], &clamped.json()["levels"][2]["points"]),
        (&4.into(), &6144.into())
    );
    space.fails("render a.vlod -o a.png --level 3", 1, "0 to 2");
}

/// Large levels state their kind of values in a trailer, and `info` decodes the positions of the others.
#[test]
fn info_gives_the_levels_of_a_full_decoding() {
    let space = Workspace::new();
    let photo = image::open(concat!(env!("CARGO_MANIFEST_DIR"), "/data/astronaut.png")).unwrap();
    photo.thumbnail_exact(180, 150).to_luma8().save(space.path("photo.png")).unwrap();
    let built = space.succeeds("build photo.png -o a.vlod --points 300,17000,100% --json").json();
    assert_eq!([1, 2, 3].map(|level| built["levels"][level]["values"].clone()), ["fitted", "fitted", "original"]);
    assert_eq!(built, space.succeeds("info a.vlod --json").json());
    let frozen = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/frozen")).unwrap();
    let files =
        frozen.map(|entry| entry.unwrap().path()).filter(|path| path.extension().is_some_and(|it| it == "vlod"));
    let mut compared = 0;
    for file in files.chain([space.path("a.vlod")]).map(|path| std::fs::read(path).unwrap()) {
        let listed = space.run_with_input("info - --json", &file).json();
        for (index, level) in vorolod::Hierarchy::from_bytes(&file).unwrap().levels().iter().enumerate() {
            let found = ["points", "bytes", "l2", "values"].map(|key| listed["levels"][index][key].clone());
            assert_eq!(
                serde_json::json!(found),
                serde_json::json!([level.points, level.bytes, level.errors.l2, level.values.name()])
            );
            compared += 1;
        }
    }
    assert!(compared > 20, "{compared}");

    // Only the levels that hold the sites are read, so damage beyond them does not matter.
    let mut damaged = space.read("a.vlod");
    *damaged.last_mut().unwrap() ^= 1;
    space.write("b.vlod", damaged);
    space.fails("info b.vlod", 1, "level 3 is damaged");
    space.succeeds("render b.vlod -o b.png --points 1000");
}
