//! The names and the notations of coordinates.

use super::super::{assert_says, names, options, read, refused, rows};
use super::plain;

#[track_caller]
fn assert_first_row(text: &str, expected: [f64; 3]) {
    let reading = read(text, &plain());
    let found = &rows(&reading)[0];
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12), "{found:?} from {text}");
    assert!(reading.warnings.is_empty(), "{:?} from {text}", reading.warnings);
}

#[test]
fn the_names_of_models_and_other_languages_do_not_transpose_the_map() {
    for header in [
        "XLAT,XLONG",
        "nav_lat,nav_lon",
        "lat_rho,lon_rho",
        "pickup_latitude,pickup_longitude",
        "stationLat,stationLng",
        "geoBreite,geoLaenge",
        "Geographische Breite,Geographische Länge",
        "Широта,Долгота",
        "纬度,经度",
        "緯度,経度",
        "enlem,boylam",
        "norte,este",
    ] {
        assert_first_row(&format!("{header},v\n40,-100,1\n50,-90,2\n"), [-100.0, 40.0, 1.0]);
    }
}

#[test]
fn coordinates_that_are_guessed_under_a_header_are_announced() {
    let text = "a,b,lat_error,lon_error\n40,-100,1,1\n50,-90,2,2\n";
    let guessed = read(text, &options(|it| it.fields = names("3")));
    assert_eq!(
        guessed.warnings,
        ["the coordinates are guessed by position: 'a' as x, 'b' as y; confirm or change that with --coords"]
    );
    assert!(read(text, &options(|it| (it.coords, it.fields) = (names("a,b"), names("3")))).warnings.is_empty());
    assert_first_row("40,-100,1\n50,-90,2\n", [40.0, -100.0, 1.0]);
}

#[test]
fn angles_are_read_in_degrees_minutes_and_seconds() {
    let expected = [-(7.0 + 26.0 / 60.0 + 20.5 / 3600.0), 45.0 + 8.5 / 60.0, 10.0];
    for text in [
        "lon,lat,z\n7°26'20.5\"W,45°08'30\"N,10",
        "lon,lat,z\n\"7°26'20.5\"\"W\",45°08.5'N,10",
        "lon, lat, z\n7° 26′ 20.5″ W, 45° 08′ 30″ N, 10",
        "lon;lat;z\nW7º26'20,5'';N 45° 8,5';10",
        "lon,lat,z\n-7:26:20.5,45:08:30,10",
        "lon,lat,z\n-7 26 20.5,45 08 30,10",
        "lon lat z\n7d26m20.5sW 45d08m30s 10",
        "x,y,z\n-7°26'20.5\",45°08'30\",10",
        "45°08'30\"N 7°26'20.5\"W 10",
        "lat_deg,lat_min,lon_deg,lon_min,lon_sec,z\n45,8.5,-7,26,20.5,10",
        "lat,min,sec,lon,min,sec,z\n45,8,30,-7,26,20.5,10",
        "LatD,LatM,LatS,NS,LonD,LonM,LonS,EW,z\n45,8,30,N,7,26,20.5,W,10",
        "lat_d,lat_m,lat_s,lon_d,lon_m,lon_s,z\n45,8,30,-7,26,20.5,10",
    ] {
        assert_first_row(text, expected);
    }
    for text in ["lon,lat,z\n74.5W,40S,10", "a,b,z\n40S,74.5W,10", "lat,ns,lon,ew,z\n40,S,74.5,W,10", "40 S 74.5 W 10"]
    {
        assert_first_row(text, [-74.5, -40.0, 10.0]);
    }
    assert_first_row("lat_deg,lat_min,lon_deg,lon_min,z\n-0,30,-0,15,1", [-0.25, -0.5, 1.0]);
    assert_says(&read("Longitude (°W),Latitude (°N),z\n74.5,40,1", &plain()), "if they are west");
    assert_first_row("Longitude (°W),Latitude (N/S),z\n-74.5,40,1", [-74.5, 40.0, 1.0]);
    assert_first_row("zone,easting,northing,z\n33N,500,600,1", [500.0, 600.0, 1.0]);
    assert_first_row("lon,lat,aspect,z\n7,45,W,1", [7.0, 45.0, 1.0]);
    let bounds = read("lon,lat,lat_min,lat_max\n7,45,44,46", &options(|it| it.fields = names("lat_max")));
    assert_eq!(rows(&bounds), [[7.0, 45.0, 46.0]]);
    for cell in ["7°61'E", "7.5N", "-7.5E", "7.5°30'E", "7.5O"] {
        refused(format!("lon,lat,z\n8E,45N,1\n{cell},45N,1\n"), &plain(), "line 3");
    }
}

#[test]
fn a_whole_point_may_stand_in_one_cell() {
    let binary: String = [11.5_f64, 48.25].iter().map(|it| format!("{:016X}", it.to_bits().swap_bytes())).collect();
    for text in [
        "WKT,v\nPOINT (11.5 48.25),3",
        "v;geom\n3;point(11.5 48.25)",
        "POINT (11.5 48.25),3",
        "WKT,name\nPOINT Z (11.5 48.25 3),a",
        &format!("geom,v\n0101000020E6100000{binary},3"),
        "geometry,v\n\"c(11.5, 48.25)\",3",
        "v,.geo\n3,\"{\"\"type\"\":\"\"Point\"\",\"\"coordinates\"\":[11.5,48.25]}\"",
        "\"(lat, lon)\",v\n\"(48.25, 11.5)\",3",
        "latlng,v\n\"48.25,11.5\",3",
        "lon_lat\tv\n[11.5, 48.25]\t3",
    ] {
        assert_first_row(text, [11.5, 48.25, 3.0]);
    }
    assert_first_row("Location,v\n\"(40.5, -100.5)\",3", [-100.5, 40.5, 3.0]);

    let text = "id,Location,v\n1,\"(48.25, 11.5)\",3\n2,,4\n";
    let guessed = read(text, &options(|it| it.fields = names("v")));
    assert_eq!(rows(&guessed), [[11.5, 48.25, 3.0]]);
    assert_says(&guessed, "--coords 2:1,2:2 swaps them");
    let swapped = read(text, &options(|it| (it.coords, it.fields) = (names("2:1,Location:2,id"), names("v"))));
    assert!(rows(&swapped) == [[48.25, 11.5, 1.0, 3.0]] && swapped.warnings.is_empty());

    let placed = read("geom,v\nSRID=32633;POINT(5 6),3\nPOINT EMPTY,4\n", &plain());
    assert_eq!(placed.samples.description().crs.as_ref().unwrap().epsg(), Some(32633));
    assert_says(&placed, "1 row with a missing value; line 3");
}
