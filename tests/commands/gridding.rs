//! `grid`, `sample` and `cross-validate`.

use vorolod::{Interpolant, Interpolator, Lattice, RenderOptions, Sites};

use crate::workspace::Workspace;

fn plane(x: f64, y: f64) -> f64 {
    3.0 + 2.0 * x - 0.5 * y
}

/// Points in a triangle that is half of 0..8 × 0..4, with a plane and noise on them.
fn with_table() -> (Workspace, Sites) {
    let mut rng = fastrand::Rng::with_seed(1);
    let inner = std::iter::repeat_with(|| [8.0 * rng.f64(), 4.0 * rng.f64()]).filter(|[x, y]| x + 2.0 * y < 8.0);
    let points: Vec<[f64; 2]> = [[0.0, 0.0], [8.0, 0.0], [0.0, 4.0]].into_iter().chain(inner).take(60).collect();
    let noise: Vec<f64> = points.iter().map(|_| rng.f64()).collect();
    let rows = points.iter().zip(&noise).map(|(&[x, y], noise)| format!("{x},{y},{},{noise}\n", plane(x, y)));
    let workspace = Workspace::new();
    workspace.write("in.csv", "x,y,plane,noise\n".to_owned() + &rows.collect::<String>());
    (workspace, Sites::new(2, points.concat(), 1, noise).unwrap())
}

/// The header, and the rows with NaN for an empty cell.
fn read_csv(workspace: &Workspace, name: &str) -> (String, Vec<Vec<f64>>) {
    let text = String::from_utf8(workspace.read(name)).unwrap();
    let cell = |cell: &str| if cell.is_empty() { f64::NAN } else { cell.parse().unwrap() };
    let rows = text.lines().skip(1).map(|line| line.split(',').map(cell).collect()).collect();
    (text.lines().next().unwrap().to_owned(), rows)
}

#[test]
fn grid_writes_each_interpolant_as_the_library_renders_it() {
    let (workspace, sites) = with_table();
    for &interpolant in Interpolant::ALL {
        // The last is more than one band.
        let [width, height] = if interpolant == Interpolant::Farin { [1201, 1000] } else { [33, 17] };
        workspace.succeeds(&format!(
            "grid in.csv -o out.npy --fields noise --size {width}x{height} --interpolant {interpolant} --type float64"
        ));
        let lattice = Lattice::new(&[width, height], &[0.0, 0.0], &[8.0, 4.0]).unwrap();
        let expected =
            Interpolator::new(sites.clone(), interpolant).unwrap().render(&lattice, &RenderOptions::default());
        let (shape, values) = workspace.read_npy("out.npy");
        assert_eq!(shape, [height as u64, width as u64]);
        for (value, expected) in values.iter().zip(expected.unwrap().values()) {
            assert!((value - expected).abs() < 1e-12 || (value.is_nan() && expected.is_nan()), "{interpolant}");
        }
    }
}

#[test]
fn grid_ascends_in_an_array_has_north_up_in_a_picture_and_keeps_its_limits() {
    let (workspace, sites) = with_table();
    workspace.succeeds("grid in.csv -o out.npy --fields plane,noise --spacing 0.5");
    let (shape, values) = workspace.read_npy("out.npy");
    assert_eq!(shape, [9, 17, 2]);
    let node = |index: usize| [0.5 * (index % 17) as f64, 0.5 * (index / 17) as f64];
    for ([x, y], value) in (0..).map(node).zip(values.into_iter().step_by(2)) {
        assert!(if x + 2.0 * y <= 8.0 { (value - plane(x, y)).abs() < 1e-4 } else { value.is_nan() }, "{x}, {y}");
    }

    workspace.succeeds("grid in.csv -o out.png --fields plane --spacing 0.5");
    let picture = workspace.read_picture("out.png").to_rgba8();
    assert_eq!([picture.get_pixel(16, 0)[3], picture.get_pixel(16, 8)[3]], [0, 255]);

    for method in ["exact", "discrete", "discrete-plain"] {
        let limits = "--outside extend --max-distance 0.7";
        workspace.succeeds(&format!("grid in.csv -o out.npy --fields plane --spacing 0.5 {limits} --method {method}"));
        for ([x, y], value) in (0..).map(node).zip(workspace.read_npy("out.npy").1) {
            let is_near = sites.coordinates().chunks(2).any(|site| (site[0] - x).hypot(site[1] - y) <= 0.7);
            assert_eq!(value.is_nan(), !is_near, "{method} at {x}, {y}");
        }
    }
    let outcome = workspace.succeeds("grid in.csv -o out.npy --fields plane --bounds 20,20,30,30 --size 5x5");
    assert!(outcome.stderr.contains("no node has a value"));
    workspace.succeeds("build in.csv -o a.vlod --fields plane");
    let outcome = workspace.succeeds("render a.vlod -o out.npy --bounds 20,20,30,30 --size 5x5");
    assert!(outcome.stderr.contains("no node has a value"));
}

#[test]
fn sample_answers_each_row_in_order() {
    let (workspace, _) = with_table();
    workspace.write("at.csv", "name,y,x\nin,1,2\nout,4,8\nblank,,3\nhull,0,0.1\n");
    let outcome = workspace.succeeds("sample in.csv --fields plane --at at.csv -o out.csv --gradients");
    assert!(outcome.stderr.contains("2 of 4 queries have no value"));
    let (header, rows) = read_csv(&workspace, "out.csv");
    assert_eq!((header.as_str(), rows.len()), ("x,y,plane,dplane/dx,dplane/dy", 4));
    for (row, [x, y]) in [(&rows[0], [2.0, 1.0]), (&rows[3], [0.1, 0.0])] {
        assert!(row.iter().zip([x, y, plane(x, y), 2.0, -0.5]).all(|(a, b)| (a - b).abs() < 1e-12), "{row:?}");
    }
    assert!(rows[1][..2] == [8.0, 4.0] && rows[1..3].iter().all(|row| row[2..].iter().all(|cell| cell.is_nan())));

    workspace.succeeds("sample in.csv --fields plane --at at.csv -o out.csv --outside extend --interpolant laplace");
    assert!((read_csv(&workspace, "out.csv").1[1][2] - plane(6.4, 0.8)).abs() < 1e-12);
}

#[test]
fn sample_reads_a_level_in_map_coordinates_and_keeps_its_holes() {
    let workspace = Workspace::new();
    let cell = |column: u8, row: u8| match (column, row) {
        (2, 2) => "-1 ".to_owned(),
        _ => format!("{} ", plane(105.0 + 10.0 * f64::from(column), 245.0 - 10.0 * f64::from(row))),
    };
    let cells: String =
        (0..5).flat_map(|row| (0..6).map(move |column| cell(column, row)).chain(["\n".into()])).collect();
    let header = "ncols 6\nnrows 5\nxllcorner 100\nyllcorner 200\ncellsize 10\nNODATA_value -1\n";
    workspace.write("in.asc", header.to_owned() + &cells);
    workspace.write("at.csv", "x,y\n141,212\n125,225\n");
    workspace.succeeds("build in.asc -o in.vlod --points 10 --interpolant order2");
    for (input, is_filled) in [("in.vlod --level 0", false), ("in.vlod --fill", true), ("in.asc", true)] {
        workspace.succeeds(&format!("sample {input} --at at.csv -o out.csv --gradients"));
        let rows = read_csv(&workspace, "out.csv").1;
        let expected = [141.0, 212.0, plane(141.0, 212.0), 2.0, -0.5];
        assert!(rows[0].iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9), "{input}: {rows:?}");
        assert_eq!(rows[1][2].is_nan(), !is_filled);
    }
    workspace.succeeds("sample in.asc --at at.csv -o out.csv --max-distance 6");
    assert!(read_csv(&workspace, "out.csv").1.iter().map(|row| row[2].is_nan()).eq([false, true]));
    workspace.fails("sample in.vlod --at at.csv -o out.csv --level 7", 1, "no level 7");
    workspace.fails("sample in.vlod --at at.csv -o out.csv --scale 1,2", 2, "when the hierarchy was built");
}

#[test]
fn cross_validate_compares_the_interpolants_and_names_the_bad_sample() {
    let (workspace, _) = with_table();
    let scores = workspace.succeeds("cross-validate in.csv --fields plane --json").json()["scores"].take();
    for (score, interpolant) in scores.as_array().unwrap().iter().zip(Interpolant::ALL) {
        assert!(score["interpolant"] == interpolant.name() && score["count"] == 57);
        assert_eq!(score["max"].as_f64().unwrap() < 1e-10, *interpolant != Interpolant::Constant);
    }
    workspace.write("bad.csv", [workspace.read("in.csv"), b"2,1,16.5,0\n".to_vec()].concat());
    let outcome = workspace.succeeds("cross-validate bad.csv --fields plane --interpolant sibson,farin -o out.csv");
    assert!(outcome.stdout.lines().skip(1).all(|line| line.ends_with("10.000  2, 1")), "{}", outcome.stdout);
    let (header, rows) = read_csv(&workspace, "out.csv");
    assert_eq!(header, "x,y,plane,plane_residual_sibson,plane_residual_farin");
    assert!(
        rows[0][3].is_nan() && rows[60].iter().zip([2.0, 1.0, 16.5, -10.0, -10.0]).all(|(a, b)| (a - b).abs() < 1e-9)
    );
}

#[test]
fn what_cannot_be_done_is_refused_and_leaves_no_file() {
    let (workspace, _) = with_table();
    workspace.write("line.csv", "x,y,z\n0,5,1\n1,5,2\n2,5,3\n3,5,4\n");
    workspace.write("two.csv", "x,y,z\n0,0,1\n1,1,2\n");
    workspace.fails("grid line.csv -o out.npy", 1, "line.csv: all 4 points lie on one line");
    workspace.fails("sample two.csv --at line.csv -o out.csv", 1, "at least three");
    workspace.fails("cross-validate line.csv -o out.csv", 1, "one line");
    workspace.fails(
        "grid in.csv --fields plane -o out.npy --method discrete --interpolant laplace",
        2,
        "only the sibson",
    );
    workspace.fails("build in.csv --fields plane -o out.vlod --interpolant farin", 2, "needs gradients");
    workspace.fails("sample in.csv --fields plane --at line.csv -o out.npy", 2, ".csv");
    workspace.fails("sample in.csv --fields plane --at line.csv -o line.csv", 2, "overwrite");
    workspace.fails("sample in.csv --fields plane --at line.csv -o out.csv --level 1", 2, "for a .vlod");
    assert!(["out.npy", "out.csv", "out.vlod"].iter().all(|name| !workspace.path(name).exists()));
}

#[test]
fn names_with_commas_are_found_and_guessed_queries_are_announced() {
    let workspace = Workspace::new();
    let header = "\"X,m\",\"Y,m\",\"Porosity,fraction\",\"Depth,m\"";
    workspace.write("in.csv", format!("{header}\n0,0,1,900\n10,0,3,900\n0,10,1,910\n10,10,3,\n"));
    workspace.write("at.csv", "well,a,b\n1,5,2\n");
    let command = "sample in.csv --fields Porosity,fraction --at at.csv -o out.csv";
    assert!(
        workspace.succeeds(command).stderr.contains("'well' as x, 'a' as y; confirm or change that with --at-coords")
    );
    assert!(!workspace.succeeds(&format!("{command} --at-coords a,b")).stderr.contains("warning"));
    assert!(String::from_utf8(workspace.read("out.csv")).unwrap().ends_with("\n5,2,2\n"));

    let both = workspace.succeeds("grid in.csv --fields Porosity,Depth -o out.npy --size 4x4 --quiet");
    assert!(both.stderr.contains("skipped 1 row in all fields, for gaps in only some of them; line 5"));
}

#[test]
fn a_garbled_query_keeps_its_row_and_a_trailer_gets_none() {
    let (workspace, _) = with_table();
    workspace.write("at.csv", "name,x,y\na,1,1\nb,about 2,1\nc,2,1\nEND\n");
    let stderr = workspace.succeeds("sample in.csv --fields plane --at at.csv -o out.csv --quiet").stderr;
    assert!(stderr.contains("no answer for 1 row without a whole position; line 3") && stderr.contains("line 5: END"));
    assert!(read_csv(&workspace, "out.csv").1.iter().map(|row| row[2].is_nan()).eq([false, true, false]));
}
