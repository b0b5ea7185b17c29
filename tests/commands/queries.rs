//! Dates on the command line, and the columns that `sample` keeps.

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
