//! Longitudes, boundaries and angles on the command line.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::workspace::Workspace;

fn table(header: &str, rows: impl Iterator<Item = Vec<f64>>) -> String {
    rows.fold(format!("{header}\n"), |text, row| {
        text + &Vec::from_iter(row.iter().map(f64::to_string)).join(",") + "\n"
    })
}

fn text(space: &Workspace, name: &str) -> String {
    String::from_utf8(space.read(name)).unwrap()
}

fn rows(space: &Workspace, name: &str) -> Vec<Vec<f64>> {
    let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect();
    text(space, name).lines().skip(1).map(row).collect()
}

fn rectangle([west, south, east, north]: [f64; 4]) -> Value {
    json!([[west, south], [east, south], [east, north], [west, north], [west, south]])
}

fn write_polygons(space: &Workspace, name: &str, polygons: Value, crs: &str) {
    let crs = json!({"type": "name", "properties": {"name": crs}});
    space.write(name, json!({"type": "MultiPolygon", "crs": crs, "coordinates": polygons}).to_string());
}

/// The vertices and the triangles.
fn mesh(space: &Workspace, name: &str) -> (Vec<Vec<f64>>, Vec<Vec<usize>>) {
    let all = text(space, name);
    let lines =
        |start: &'static str| all.lines().filter_map(move |line| line.strip_prefix(start)).map(|line| line.split(' '));
    let vertices = lines("v ").map(|cells| cells.map(|cell| cell.parse().unwrap()).collect()).collect();
    (vertices, lines("f ").map(|cells| cells.map(|cell| cell.parse::<usize>().unwrap() - 1).collect()).collect())
}

fn area(ring: &[Vec<f64>]) -> f64 {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>() / 2.0
}

fn area_of_cells(space: &Workspace, name: &str) -> f64 {
    let of_feature = |feature: &Value| {
        let (kind, own) = (&feature["geometry"]["type"], feature["geometry"]["coordinates"].clone());
        let polygons: Vec<Vec<Vec<Vec<f64>>>> =
            serde_json::from_value(if kind == "Polygon" { json!([own]) } else { own }).unwrap();
        polygons.iter().flatten().map(|ring| area(ring)).sum::<f64>()
    };
    serde_json::from_slice::<Value>(&space.read(name)).unwrap()["features"]
        .as_array()
        .unwrap()
        .iter()
        .map(of_feature)
        .sum()
}

#[test]
fn a_survey_across_180_is_gridded_where_it_lies() {
    let space = Workspace::new();
    let stations = (0..27).map(|at| (176.0 + f64::from(at % 9), f64::from(at / 9)));
    space.write(
        "fiji.csv",
        table("lon,lat,v", stations.map(|(x, y)| vec![if x > 180.0 { x - 360.0 } else { x }, y, x])),
    );
    assert!(space.succeeds("grid fiji.csv -o a.csv --spacing 2").stderr.contains("run from 176 to 184"));
    assert_eq!(rows(&space, "a.csv").iter().filter(|row| (row[0] - row[2]).abs() < 1e-4).count(), 10);
    space.succeeds("build fiji.csv -o fiji.vlod");
    assert_eq!(space.succeeds("info fiji.vlod --json").json()["wrap"], "regional");
    for (bounds, shift) in [("178,0,-178,2", 0.0), ("-182,0,-178,2", 360.0)] {
        for command in ["grid fiji.csv", "render fiji.vlod"] {
            space.succeeds(&format!("{command} -o b.csv --spacing 2 --bounds {bounds}"));
            assert_eq!(rows(&space, "b.csv").iter().filter(|row| (row[0] + shift - row[2]).abs() < 1e-4).count(), 6);
        }
    }
    space.write("at.csv", "lon,lat\n-177.5,1\n0,1\n");
    space.succeeds("sample fiji.vlod --at at.csv -o c.csv");
    assert!(
        matches!(&rows(&space, "c.csv")[..], [a, b] if a[0] == -177.5 && (a[2] - 182.5).abs() < 1e-9 && b[2].is_nan())
    );
    space.succeeds("sample fiji.csv --at at.csv -o c.csv --wrap off");
    assert!(rows(&space, "c.csv")[1][2].is_finite());
    space.write("plain.csv", text(&space, "fiji.csv").replace("lon,lat", "x,y"));
    assert!(!space.succeeds("grid plain.csv -o a.csv --size 4x4").stderr.contains("moved"));
    assert!(space.succeeds("grid plain.csv -o a.csv --size 4x4 --wrap on").stderr.contains("moved 12 longitudes"));
    space.fails("grid plain.csv -o a.csv --bounds 178,0,-178,2", 2, "smallest coordinates first");
}

#[test]
fn a_global_raster_is_exported_across_its_seam_and_a_region_in_metres() {
    let space = Workspace::new();
    space.write(
        "world.csv",
        table("x,y,v", (0..36 * 5).map(|at| vec![f64::from(at % 36 * 10), f64::from(at / 36 * 10), 7.0])),
    );
    space.succeeds("grid world.csv -o world.tif --spacing 10 --crs EPSG:4326");
    space.succeeds("compress world.tif -o world.vlod");
    space.succeeds("export world.vlod -o part.csv --bounds -20,0,10,0");
    let mut longitudes: Vec<f64> = rows(&space, "part.csv").iter().map(|row| row[0]).collect();
    longitudes.sort_by(f64::total_cmp);
    assert_eq!(longitudes, [0.0, 10.0, 340.0, 350.0]);

    // At 60° a degree of longitude has 55,800 m, and one of latitude 111,412 m.
    space.write("hill.csv", "lon,lat,height (ft)\n10,59.99,0\n10.01,59.99,0\n10,60.01,0\n10.01,60.01,1000\n");
    space.succeeds("build hill.csv -o hill.vlod");
    assert!(space.succeeds("export hill.vlod -o hill.obj").stderr.contains("--metres"));
    space.succeeds("export hill.vlod -o hill.obj --metres");
    let top = mesh(&space, "hill.obj").0.into_iter().find(|vertex| vertex[2] > 0.0).unwrap();
    assert!((top[0] - 279.0).abs() < 0.01 && (top[1] - 1114.12).abs() < 0.01, "{top:?}");
    space.succeeds("build world.csv -o plain.vlod");
    space.fails("export plain.vlod -o a.obj --metres", 2, "data in degrees");
}

#[test]
fn meshes_and_cells_end_at_the_boundary() {
    let (space, mut rng) = (Workspace::new(), fastrand::Rng::with_seed(6));
    let corners = [[0.0, 0.0], [200.0, 0.0], [0.0, 200.0], [200.0, 200.0]];
    let positions = corners.into_iter().chain(std::iter::repeat_with(|| [0; 2].map(|_| 200.0 * rng.f64())).take(200));
    space.write("plane.csv", table("x,y,z", positions.map(|[x, y]| vec![x, y, x + 2.0 * y])));
    space.succeeds("build plane.csv -o free.vlod --points 100%");
    space.succeeds("grid plane.csv -o plane.tif --spacing 10 --crs EPSG:32633");
    space.succeeds("compress plane.tif -o lattice.vlod");
    // A frame with a tiny second hole, and a triangle of which 75 lie beyond it.
    let frame = [[20.0, 20.0, 180.0, 180.0], [90.0, 63.0, 141.0, 150.0], [160.1, 160.1, 160.6, 160.6]].map(rectangle);
    write_polygons(&space, "clip.json", json!([frame, [[[10, 30], [80, 30], [80, 135], [10, 30]]]]), "EPSG:32633");
    let expected = 160.0 * 160.0 - 51.0 * 87.0 - 0.25 + 75.0;
    for input in ["free.vlod", "lattice.vlod"] {
        space.succeeds(&format!("export {input} -o cells.geojson --clip clip.json"));
        assert!((area_of_cells(&space, "cells.geojson") - expected).abs() < 1e-5, "{input}");
        space.succeeds(&format!("export {input} -o mesh.obj --clip clip.json"));
        let (vertices, triangles) = mesh(&space, "mesh.obj");
        let areas = Vec::from_iter(
            triangles.iter().map(|own| area(&Vec::from_iter(own.iter().map(|&at| vertices[at].clone())))),
        );
        assert!(
            areas.iter().all(|&area| area > -1e-9) && (areas.iter().sum::<f64>() - expected).abs() < 1e-5,
            "{input}"
        );
        assert!(vertices.iter().all(|at| (at[0] + 2.0 * at[1] - at[2]).abs() < 1e-3));
        // The mesh is open along the outline alone.
        let mut uses = HashMap::<[usize; 2], usize>::new();
        for (a, b) in triangles.iter().flat_map(|own| [(own[0], own[1]), (own[1], own[2]), (own[2], own[0])]) {
            *uses.entry([a.min(b), a.max(b)]).or_default() += 1;
        }
        let length = |[a, b]: [usize; 2]| (vertices[a][0] - vertices[b][0]).hypot(vertices[a][1] - vertices[b][1]);
        let open: f64 = uses.into_iter().filter(|&(_, count)| count == 1).map(|(edge, _)| length(edge)).sum();
        assert!((open - (640.0 + 276.0 + 2.0 - 15.0 + 10.0 + 10.0_f64.hypot(15.0))).abs() < 1e-5, "{input}: {open}");
        space.succeeds(&format!("export {input} -o sites.csv --clip clip.json"));
        assert!(rows(&space, "sites.csv").iter().all(|row| row[0] >= 10.0 && row[1] <= 180.0));
        space.succeeds(&format!("export {input} -o cells.svg --clip clip.json"));
        assert!(text(&space, "cells.svg").contains("<path"));
        space.succeeds(&format!("render {input} -o grid.csv --clip clip.json --bounds 50,100,100,100 --size 2x1"));
        assert!(matches!(&rows(&space, "grid.csv")[..], [a, b] if a[2].is_finite() && b[2].is_nan()));
    }
    space.succeeds("export lattice.vlod -o discs.geojson --max-distance 2");
    assert!((area_of_cells(&space, "discs.geojson") / (441.0 * 4.0 * std::f64::consts::PI) - 1.0).abs() < 0.002);
    space.succeeds("export lattice.vlod -o mesh.obj --max-distance 7.1");
    assert_eq!(mesh(&space, "mesh.obj").1.len(), 800);
    space.fails("export lattice.vlod -o mesh.obj --max-distance 7", 1, "nothing of the mesh");

    write_polygons(&space, "other.json", json!([frame]), "EPSG:32632");
    space.fails("render lattice.vlod -o a.tif --clip other.json", 1, "the boundary is in EPSG:32632");
    // ArcGIS names no code.
    for (meridian, is_other) in [(15, false), (9, true)] {
        let geographic = r#"GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]"#;
        let parameters = format!(
            r#"PARAMETER["False_Easting",500000.0],PARAMETER["Central_Meridian",{meridian}],PARAMETER["Scale_Factor",0.9996]"#
        );
        space.succeeds("render lattice.vlod -o esri.asc");
        space.write(
            "esri.prj",
            format!(r#"PROJCS["UTM",{geographic},PROJECTION["Transverse_Mercator"],{parameters},UNIT["Meter",1.0]]"#),
        );
        assert_eq!(
            space.succeeds("grid esri.asc -o a.tif --clip clip.json").stderr.contains("taken to be the same"),
            is_other
        );
    }
    write_polygons(&space, "far.json", json!([[rectangle([500.0, 500.0, 600.0, 600.0])]]), "EPSG:32633");
    for command in ["grid plane.csv", "render lattice.vlod", "export free.vlod"] {
        space.fails(&format!("{command} -o a.csv --clip far.json"), 1, "misses the data");
    }
    space.fails("export free.vlod -o clip.json --clip clip.json", 2, "overwrite");
}

#[test]
fn tetrahedra_stay_within_the_prism_and_the_distance() {
    let space = Workspace::new();
    space.write_npy("cube.npy", &[5, 5, 5], &[1.0; 125]);
    space.succeeds("compress cube.npy -o cube.vlod --read-as volume");
    write_polygons(&space, "clip.json", json!([[rectangle([0.5, 0.0, 3.0, 2.5])]]), "EPSG:32633");
    space.succeeds("export cube.vlod -o a.vtu --clip clip.json --max-distance 0.87");
    assert!(text(&space, "a.vtu").contains(r#"NumberOfPoints="45" NumberOfCells="96""#));
    space.fails("export cube.vlod -o a.vtu --max-distance 0.86", 1, "nothing of the mesh");
}

#[test]
fn a_direction_gets_a_note_and_an_option() {
    let space = Workspace::new();
    space.write("wind.csv", "x,y,wind_direction_deg\n0,0,350\n1,0,10\n0,1,350\n1,1,10\n");
    space.write("at.csv", "x,y\n0.5,0.5\n");
    assert!(space.succeeds("sample wind.csv --at at.csv -o a.csv").stderr.contains("add --angles wind_direction_deg"));
    space.succeeds("compress wind.csv -o wind.vlod --angles wind_direction_deg");
    assert_eq!(space.succeeds("info wind.vlod --json").json()["fields"][0]["angle"], true);
    for input in ["wind.csv --angles all", "wind.vlod"] {
        assert!(!space.succeeds(&format!("sample {input} --at at.csv -o a.csv")).stderr.contains("--angles"));
        assert_eq!(rows(&space, "a.csv"), [[0.5, 0.5, 0.0]]);
    }
    space.fails("grid wind.csv -o a.csv --angles speed", 1, "the values that are read are: wind_direction_deg");
    space.fails("study wind.csv -o study --angles all", 2, "no angles");
}
