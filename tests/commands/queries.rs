//! The queries of `sample`: dates, the columns that it keeps, and a raster as its input.

use vorolod::{Interpolant, Interpolator, Numbers, Samples};

use super::workspace::Workspace;

/// The temperature is the day of the month plus the depth.
fn profiles() -> Workspace {
    let folder = Workspace::new();
    folder.write("a.csv", "time,depth,t\n2021-03-01,0,1\n2021-03-01,10,11\n2021-03-09,0,9\n2021-03-09,10,19\n");
    folder
}

fn text(folder: &Workspace, name: &str) -> String {
    String::from_utf8(folder.read(name)).unwrap()
}

#[test]
fn queries_and_bounds_take_the_dates_of_a_hierarchy() {
    let folder = profiles();
    folder.succeeds("build a.csv --coords time,depth --scale auto --interpolant linear -o a.vlod");
    assert_eq!(folder.succeeds("info a.vlod --json").json()["axes"][0], "time (seconds since 1970-01-01)");
    folder.write("q.csv", "depth,when\n5,2021-03-05T02:00+02:00\n2.5,\n");
    folder.succeeds("sample a.vlod --at q.csv -o out.csv");
    assert_eq!(text(&folder, "out.csv"), "time,depth,t\n2021-03-05T00:00:00Z,5,10\n,2.5,\n");

    folder.succeeds("render a.vlod --bounds 2021-03-03,0,2021-03-07T00:00Z,10 --size 2x2 -o out.npy");
    let values = folder.read_npy("out.npy").1;
    assert!(values.iter().zip([3.0, 7.0, 13.0, 17.0]).all(|(a, b)| (a - b).abs() < 1e-9), "{values:?}");
    // The dates pass through NetCDF's own description of time.
    folder.succeeds("render a.vlod --size 5x3 -o a.nc");
    folder.write("q.csv", "time,depth\n2021-03-05,5\n");
    folder.succeeds("sample a.nc --at q.csv --interpolant constant -o out.csv");
    assert!(text(&folder, "out.csv").starts_with("time,depth,t\n2021-03-05T00:00:00Z,5,10"));
    folder.fails(
        "render a.vlod --bounds 0,2021-03-03,9,2021-03-07 -o out.npy",
        1,
        "'depth', which holds plain numbers",
    );
    folder.fails("render a.vlod --bounds 03/04/2021,0,2021-03-07,9 -o out.npy", 2, "the day or the month first");
    folder.fails("sample a.vlod --at q.csv --where t=1 -o out.csv", 2, "--where");
    folder.write("q.csv", "time,depth\n44260,5\n");
    assert!(folder.succeeds("sample a.vlod --at q.csv -o out.csv").stderr.contains("holds no dates"));
}

#[test]
fn the_other_columns_of_the_queries_stay_text() {
    let folder = Workspace::new();
    folder.write("a.csv", "x,y,v\n0,0,1\n4,0,1\n0,4,1\n1,1,-9\n2,1,-8\n");
    folder.write("q.csv", "code;x;y;v;remark\n007;1;1;-2,5;\"a, \"\"b\"\"\"\n012;9;9;3;=1+1\n");
    let command = "sample a.csv --nodata -9,-8 --interpolant constant --keep-columns -o out.csv --at";
    folder.succeeds(&format!("{command} q.csv"));
    let expected = "x,y,code,v (query),remark,v\n1,1,007,-2.5,\"a, \"\"b\"\"\",1\n9,9,012,3,'=1+1,\n";
    assert_eq!(text(&folder, "out.csv"), expected);

    let line = r#"{"properties":{"name":"A","lon":1},"geometry":{"type":"LineString","coordinates":[[1,1],[2,1]]}}"#;
    folder.write("q.json", format!(r#"{line}{{"properties":{{"name":"B"}},"geometry":null}}"#));
    folder.succeeds(&format!("{command} q.json"));
    assert_eq!(text(&folder, "out.csv"), "x,y,name,lon,v\n1,1,A,1,1\n2,1,A,1,1\n,,B,,\n");
}

#[test]
fn a_last_query_that_is_named_like_a_sum_gets_its_answer() {
    let folder = profiles();
    folder.write("a.csv", "x,y,t\n0,0,0\n4,0,4\n0,4,0\n4,4,4\n");
    folder.write("q.csv", "name,x,y\nAda,1,1\nMax,3,1\n");
    folder.succeeds("sample a.csv --interpolant linear --at q.csv -o out.csv");
    assert_eq!(text(&folder, "out.csv"), "x,y,t\n1,1,1\n3,1,3\n");
}

#[test]
fn kept_text_keeps_its_line_breaks_and_any_other_change_is_a_warning() {
    let folder = Workspace::new();
    folder.write("a.csv", "x,y,t\n0,0,1\n4,0,1\n0,4,1\n");
    let command = "sample a.csv --interpolant constant --at q.csv --keep-columns -o out.csv";
    folder.write("q.csv", "name,x,y\n\"two\nlines\",1,1\n\"a\ttab\",1,2\n");
    assert!(!folder.succeeds(command).stderr.contains("warning"));
    assert_eq!(text(&folder, "out.csv"), "x,y,name,t\n1,1,\"two\nlines\",1\n1,2,\"a\ttab\",1\n");

    folder.write("q.csv", ["name,x,y\näöüäöü,1,1\na\x1bb,1,2\nc".as_bytes(), b"\xe9d,2,1\n"].concat());
    assert!(folder.succeeds(command).stderr.contains("kept columns of 2 rows; the first is query 2"));
    assert!(text(&folder, "out.csv").ends_with("1,2,a b,1\n2,1,c\u{fffd}d,1\n"));

    // A spreadsheet that splits at semicolons or tabs would run these.
    folder.write("q.csv", "name,x,y\n\"a\n=1;+2\t @b\",1,1\n");
    assert!(folder.succeeds(command).stderr.contains("kept columns of 1 row;"));
    assert!(text(&folder, "out.csv").ends_with("1,1,\"a\n'=1;'+2\t' @b\",1\n"));
}

#[test]
fn a_full_width_point_is_a_decimal_point() {
    let folder = Workspace::new();
    folder.write("a.csv", "x,y,t\n0,0,1\n4,0,1\n0,4,1\n");
    folder.write("q.csv", "x,y\n１．２５０,1.125\n2.125,1.375\n");
    folder.succeeds("sample a.csv --interpolant constant --at q.csv -o out.csv");
    assert_eq!(text(&folder, "out.csv"), "x,y,t\n1.25,1.125,1\n2.125,1.375,1\n");
}

#[test]
fn a_raster_gives_the_values_of_its_triangulation() {
    let (folder, mut rng) = (Workspace::new(), fastrand::Rng::with_seed(5));
    for (shape, scale) in
        [(vec![9, 7], vec![1.0, 1.0]), (vec![12, 5], vec![1.0, 3.5]), (vec![6, 5, 7], vec![1.0, 0.5, 2.0])]
    {
        let values: Vec<f64> = (0..shape.iter().product()).map(|_: usize| rng.f64()).collect();
        folder.write_npy("a.npy", &shape.iter().rev().map(|&side| side as u64).collect::<Vec<_>>(), &values);
        // Some lie outside, and some on a row or a column of samples, the border among them.
        let mut along = |side: usize| if rng.bool() { rng.usize(..side) as f64 } else { rng.f64() * side as f64 - 0.5 };
        let queries: Vec<Vec<f64>> = (0..300).map(|_| shape.iter().map(|&side| along(side)).collect()).collect();
        let line = |numbers: &Vec<f64>| numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(",");
        let head = &"x,y,z"[..2 * shape.len() - 1];
        folder.write("q.csv", format!("{head}\n{}", queries.iter().map(line).collect::<Vec<_>>().join("\n")));
        folder.succeeds(&format!("sample a.npy --scale {} --max-distance 1.1 --at q.csv -o out.csv", line(&scale)));

        let samples = Samples::raster(&shape, 1, Numbers::F64(values)).unwrap().with_scale(&scale).unwrap();
        let field = Interpolator::new(samples.to_sites(), Interpolant::Sibson).unwrap().with_max_distance(1.1).unwrap();
        let (expected, answers) = (field.sample(&queries.concat()).unwrap(), text(&folder, "out.csv"));
        assert_eq!(answers.lines().count(), 1 + expected.len());
        for (row, expected) in answers.lines().skip(1).zip(expected) {
            match row.rsplit(',').next().unwrap().parse::<f64>() {
                Ok(found) => assert!((found - expected).abs() < 1e-9, "{row} for {expected}"),
                Err(_) => assert!(expected.is_nan(), "{row} for {expected}"),
            }
        }
    }
}
