//! One boundary in each of its forms.

use super::*;

fn found(bytes: impl AsRef<[u8]>) -> Result<Polygons> {
    read(Input::of_stream(bytes.as_ref())?, &ReadOptions::default())
}

#[test]
fn all_forms_give_the_same_rings() {
    let square = vec![[0.0, 0.0], [0.0, 9.0], [9.0, 9.0], [9.0, 0.0]];
    let (hole, island) = (vec![[2.0, 2.0], [4.0, 2.0], [4.0, 4.0]], vec![[20.0, 0.0], [20.0, 5.0], [25.0, 0.0]]);
    let (first, second) = ("((0 0,0 9,9 9,9 0,0 0),(2 2,4 2,4 4,2 2))", "((20 0,20 5,25 0,20 0))");
    let geojson = r#"{"type":"MultiPolygon","coordinates":[[[[0,0],[0,9],[9,9],[9,0],[0,0]],[[2,2],[4,2],[4,4],[2,2]]],
        [[[20,0],[20,5],[25,0],[20,0]]]]}"#;
    for (bytes, has_system) in [
        (&include_bytes!("../../../../../tests/library/files/gdal/survey.zip")[..], true),
        (include_bytes!("../../../../../tests/library/files/gdal/survey.gpkg.gz"), true),
        (geojson.as_bytes(), true),
        (format!("SRID=32633;MULTIPOLYGON(\n{first},\n{second})").as_bytes(), true),
        (format!("name,WKT\npolygon (old),\"POLYGON {first}\"\nb,\"Polygon{second}\"").as_bytes(), false),
    ] {
        let Polygons { polygons, crs } = found(bytes).unwrap();
        assert_eq!(polygons, [vec![square.clone(), hole.clone()], vec![island.clone()]]);
        assert_eq!(crs.is_some(), has_system);
    }
    for text in ["y,x\n0,0\n9,0\n9,9\n0,9\n0,0\n2,2\n2,4\n4,4", "0 0\n0 9\n9 9\n9 0\nNaN NaN\n2 2\n4 2\n4 4\n"] {
        assert_eq!(found(text).unwrap().polygons, [[square.clone(), hole.clone()]]);
    }
    assert_eq!(found("LINESTRING (2 2,4 2,4 4,2 2)").unwrap().polygons, [[hole]]);
}

#[test]
fn what_is_no_boundary_is_refused() {
    for (text, cause) in [
        ("POLYGON ((0 0,0 9,9 9", "not valid"),
        ("LINESTRING (0 0,0 9,9 9)", "no polygon"),
        ("POLYGON ((0 0,0 9,nan 9,0 0))", "not a number"),
        ("CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (0 0,1 1,2 0),(2 0,0 0)))", "arcs"),
        ("0 0\n0 9\n9 9\n> next\n2 2\n4 2\n4 4\n", "end each ring"),
        (&format!("{}(1 2", "GEOMETRYCOLLECTION(".repeat(10_000)), "not valid"),
    ] {
        let error = found(text).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
