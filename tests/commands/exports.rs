//! `export`.

use serde_json::Value;

use crate::outputs::{height, with_terrain};
use crate::workspace::Workspace;

fn text(space: &Workspace, name: &str) -> String {
    String::from_utf8(space.read(name)).unwrap()
}

fn numbers(line: &str, delimiter: char) -> Vec<f64> {
    line.split(delimiter).filter_map(|word| word.parse().ok()).collect()
}

/// Positive if counter-clockwise.
fn area(ring: &[[f64; 2]]) -> f64 {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(a, b)| (a[0] * b[1] - a[1] * b[0]) / 2.0).sum()
}

#[test]
fn sites_come_in_order_with_map_coordinates_and_their_level() {
    let space = with_terrain();
    space.succeeds("export dem.vlod -o a.csv");
    space.succeeds("export dem.vlod -o b.csv --points 6 --pixels");
    let (all, first) = (text(&space, "a.csv"), text(&space, "b.csv"));
    assert_eq!((all.lines().next(), all.lines().count(), first.lines().count()), (Some("x,y,value,level"), 10, 7));
    for (index, (on_map, in_pixels)) in all.lines().zip(first.lines()).skip(1).enumerate() {
        let ([column, row], level) = ([0, 1].map(|axis| numbers(in_pixels, ',')[axis]), f64::from(index >= 4));
        assert_eq!(numbers(on_map, ','), [1005.0 + 10.0 * column, 2045.0 - 10.0 * row, height(column, row), level]);
    }
}

#[test]
fn cells_tile_the_raster_and_hold_what_is_nearest() {
    let space = with_terrain();
    space.succeeds("export dem.vlod -o a.geojson");
    let json: Value = serde_json::from_slice(&space.read("a.geojson")).unwrap();
    assert_eq!(json["crs"]["properties"]["name"], "urn:ogc:def:crs:EPSG::32633");
    let features = json["features"].as_array().unwrap();
    let site = |feature: &Value| ["x", "y"].map(|axis| feature["properties"][axis].as_f64().unwrap());
    let mut total = 0.0;
    for feature in features {
        let ring: Vec<[f64; 2]> = serde_json::from_value(feature["geometry"]["coordinates"][0].clone()).unwrap();
        assert!(ring.first() == ring.last() && area(&ring) > 0.0);
        total += area(&ring);
        for [x, y] in ring {
            let distance = |feature: &Value| (site(feature)[0] - x).hypot(site(feature)[1] - y);
            assert!(features.iter().all(|other| distance(feature) < distance(other) + 1e-6));
        }
    }
    assert!((total - 3000.0).abs() < 1e-6);
    let corners = features.iter().flat_map(|feature| &feature["geometry"]["coordinates"][0].as_array().unwrap()[1..]);
    let is_on_rim = |corner: &Value| corner[0] == 1000 || corner[0] == 1060 || corner[1] == 2000 || corner[1] == 2050;
    let sharing = |corner: &Value| corners.clone().filter(|&other| other == corner).count();
    assert!(corners.clone().all(|corner| is_on_rim(corner) || sharing(corner) >= 3));

    space.succeeds("export dem.vlod -o a.svg");
    let svg = text(&space, "a.svg");
    let ring = |rest: &str| numbers(&rest.split('"').next().unwrap().replace(',', " "), ' ').as_chunks().0.to_vec();
    let areas: Vec<f64> = svg.split("points=\"").skip(1).map(|rest| area(&ring(rest)).abs()).collect();
    assert!(areas.len() == 9 && (areas.iter().sum::<f64>() / (1024.0 * 1024.0 * 5.0 / 6.0) - 1.0).abs() < 1e-5);
}

#[test]
fn the_mesh_covers_the_hull_and_faces_up() {
    let space = with_terrain();
    for rest in ["a.obj --fill", "a.ply --fill"] {
        space.succeeds(&format!("export dem.vlod -o {rest}"));
    }
    let lines = |kind: char| {
        text(&space, "a.obj").lines().filter(|it| it.starts_with(kind)).map(|it| numbers(it, ' ')).collect::<Vec<_>>()
    };
    let (vertices, faces) = (lines('v'), lines('f'));
    assert!(vertices.iter().all(|it| it[2] == height((it[0] - 1005.0) / 10.0, (2045.0 - it[1]) / 10.0)));
    let corner = |&number: &f64| [0, 1].map(|axis| vertices[number as usize - 1][axis]);
    let areas: Vec<f64> = faces.iter().map(|face| area(&face.iter().map(corner).collect::<Vec<_>>())).collect();
    assert!(areas.iter().all(|&area| area > 0.0) && areas.iter().sum::<f64>() == 2000.0);

    let ply = space.read("a.ply");
    let body = &ply[ply.windows(11).position(|bytes| bytes == b"end_header\n").unwrap() + 11..];
    let (points, triangles) = body.split_at(9 * 28);
    let point = |bytes: &[u8]| bytes[..24].as_chunks().0.iter().map(|&it| f64::from_le_bytes(it)).collect::<Vec<_>>();
    let triangle = |bytes: &[u8]| {
        bytes[1..].as_chunks().0.iter().map(|&it| f64::from(u32::from_le_bytes(it) + 1)).collect::<Vec<_>>()
    };
    assert!(points.chunks(28).map(point).eq(vertices) && triangles.chunks(13).map(triangle).eq(faces));
}

#[test]
fn names_stay_text() {
    let space = Workspace::new();
    space.write("t.csv", "x,y,\"=A1&\"\"<script>\"\",\n]]>\"\n0,0,1\n1,0,2\n0,1,3\n");
    space.succeeds("build t.csv -o t.vlod");
    for command in [
        "export t.vlod -o a.csv",
        "export t.vlod -o a.svg",
        "export t.vlod -o a.geojson",
        "render t.vlod -o b.csv --size 2x2",
    ] {
        space.succeeds(command);
    }
    assert!(["a.csv", "b.csv"].iter().all(|name| text(&space, name).starts_with("x,y,\"'=A1&\"\"<script>\"\", ]]>\"")));
    assert!(text(&space, "a.svg").contains("=A1&amp;&quot;&lt;script&gt;&quot;, ]]&gt;"));
    let json: Value = serde_json::from_slice(&space.read("a.geojson")).unwrap();
    assert!(json["features"][0]["properties"]["=A1&\"<script>\", ]]>"].is_number());
    space.fails("export t.vlod -o a.stl", 2, ".ply or .obj");
}
