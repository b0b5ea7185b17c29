//! Tables in text, and GeoJSON.

mod choices;
mod coordinates;
mod dialects;
mod warnings;

use vorolod::{Decimal, Duplicates, ReadOptions};

use super::{assert_says, gzip, names, options, read, refused, rows, values};

pub const CLEAN: &str = "x,y,depth\n1200.5,3400.25,10.5\n1300,3500.75,-11.25\n1250.125,3900,1234.5\n";
pub const POINTS: [[f64; 3]; 3] = [[1200.5, 3400.25, 10.5], [1300.0, 3500.75, -11.25], [1250.125, 3900.0, 1234.5]];

fn plain() -> ReadOptions {
    ReadOptions::default()
}

/// [`CLEAN`] with each line rewritten from its number and its three cells.
fn each_line(write: impl Fn(usize, [&str; 3]) -> String) -> String {
    let line =
        |(index, line): (usize, &str)| write(index, line.split(',').collect::<Vec<_>>().try_into().unwrap()) + "\n";
    CLEAN.lines().enumerate().map(line).collect()
}

#[test]
fn a_table_as_people_save_it_equals_the_clean_one() {
    let body = CLEAN.split_once('\n').unwrap().1;
    let saved = [
        CLEAN.replace(',', ";"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "|"),
        CLEAN.replace(',', "  \t "),
        CLEAN.replace(',', " , "),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace(',', " ").replace('.', ","),
        body.replace(',', " ").replace('.', ","),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', ",\n\n,,,\n"),
        CLEAN.replace('-', "−").replace("1300", "１３００").replace("10.5", "1.05D+01"),
        CLEAN.trim_end().to_uppercase(),
        body.to_owned(),
        format!("\u{feff}{CLEAN}"),
        format!("sep=;\n{}", CLEAN.replace(',', ";")),
        format!("Soundings of 2024, lake 3\n\nExported,2024-01-02\n{CLEAN}END_DATA\n"),
        format!("# it's \"raw\n# x y depth\n{} # the last\n", body.trim_end().replace(',', " ")),
        format!("Position,,Measured\nEast (X),North (Y),Depth\nm,m,[m]\n{body}"),
        format!("3\n{body}"),
        format!(",0,1,2\n{}", each_line(|row, [x, y, z]| format!("{row},{x},{y},{z}")).split_once('\n').unwrap().1),
        each_line(|_, [x, y, z]| format!("{z},{y},{x}")),
        each_line(|_, [x, y, z]| format!("\"{x}\", \"{y}\", \"{z}\"").replace('.', ",")),
        each_line(|row, [x, y, z]| format!("{},{x},{y},{z}", ["name", "\"A, \"\"B\"\"\n1,2,3\"", "5\" pipe", ""][row])),
        each_line(|row, [x, y, z]| {
            format!("{},{x},{y},{z}", ["#", "#a", "#b", "#c"][row].replacen('#', if row == 0 { "id" } else { "#" }, 1))
        }),
        each_line(|row, [x, y, z]| format!("{}\t{x}\t{y}\t{z}", ["site", "Site 10000", "Site 20000", "Site 3"][row])),
        each_line(|row, [x, y, z]| format!("{x},{y},{z}{}", [",remark", "", ",late", ""][row])),
        each_line(|row, [x, y, z]| format!("{} {x} {y} {z}", ["", "\"1\"", "\"2\"", "\"3\""][row])),
        "x;y;z\n1.200,5;3.400,25;10,5\n1.300;3.500,75;-11,25\n1.250,125;3.900;1.234,5\n".to_owned(),
        "x\ty\tz\n1,200.5\t3'400.25\t10.5\n1,300\t3\u{a0}500.75\t-11.25\n1,250.125\t3,900\t1,234.5\n".to_owned(),
    ];
    for text in &saved {
        assert_eq!(rows(&read(text, &plain())), POINTS, "{text}");
    }
    assert_eq!(rows(&read(gzip(CLEAN.as_bytes()), &plain())), POINTS);
    assert_eq!(read(&saved[18], &plain()).samples.description().channels[0].unit, "m");
}

#[test]
fn names_survive_their_encoding() {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    let [german, russian] = ["Höhe über Grund", "Глубина воды"].map(|name| CLEAN.replace("depth", name));
    for (bytes, name) in [
        (utf16(&format!("\u{feff}{russian}"), u16::to_le_bytes), "Глубина воды"),
        (utf16(&format!("\u{feff}{german}"), u16::to_be_bytes), "Höhe über Grund"),
        (utf16(&german, u16::to_le_bytes), "Höhe über Grund"),
        (encoding_rs::WINDOWS_1252.encode(&german).0.into_owned(), "Höhe über Grund"),
        (encoding_rs::WINDOWS_1251.encode(&russian).0.into_owned(), "Глубина воды"),
    ] {
        assert_eq!(rows(&read(bytes, &options(|it| it.fields = vec![name.to_uppercase()]))), POINTS);
    }
    let named = read(encoding_rs::KOI8_R.encode(&russian).0, &options(|it| it.encoding = Some("koi8-r".into())));
    assert_eq!(named.samples.description().channels[0].name, "Глубина воды");
}

#[test]
fn columns_are_found_by_name_and_never_swapped() {
    let table = |header: &str| format!("{header}\n60,10,1\n61,10,2\n60,12,3\n");
    for header in [
        "lat,lon,v",
        "Latitude (°),Longitude (°),v",
        "northing,easting,v",
        "POINT_Y,POINT_X,v",
        "decimalLatitude,decimalLongitude,v",
    ] {
        assert_eq!(rows(&read(table(header), &plain()))[0], [10.0, 60.0, 1.0], "{header}");
    }
    assert_eq!(rows(&read(table("wind_north,wind_east,v"), &plain()))[0], [60.0, 10.0, 1.0]);
    assert_eq!(rows(&read(table("a,b,c"), &options(|it| it.coords = names("3,A"))))[0], [1.0, 60.0, 10.0]);
    assert_says(&read(table("lat,lon,v"), &plain()), "--scale 0.49,1");
    assert_says(&read(table("lat,lon,v"), &options(|it| it.coords = names("lat,lon"))), "mirrors the map");
    assert_eq!(values(&read("x,y,id,B,G,R\n0,0,9,3,2,1\n", &plain())), [1.0, 2.0, 3.0]);
    refused(table("lat,other,v"), &plain(), "--coords");
    refused("x,y,a,b\n0,0,1,2\n", &plain(), "--fields from: a, b");
    refused("x,y,a,a\n0,0,1,2\n", &options(|it| it.fields = names("a")), "by number");
    refused(CLEAN, &options(|it| it.fields = names("height")), "x, y, depth");
}

#[test]
fn skipped_rows_are_counted_and_the_first_is_shown() {
    let text = format!("{CLEAN}1,2,NA\n\n3,,4\n5,6,-999\n7,8,nan\n#N/A,1,2\nx,y,depth\n9,9,broken\n#4,4,4\n");
    let reading = read(text, &options(|it| it.nodata = Some(-999.0)));
    assert_eq!(rows(&reading), POINTS);
    assert_says(&reading, "skipped 5 rows with a missing value; the first is line 5: 1, 2, NA");
    assert_says(&reading, "skipped 3 rows of something other than data; the first is line 11");
    assert_says(&read(format!("{CLEAN}5,6,-9999\n"), &plain()), "--nodata -9999");

    let totals = read("site,x,y,v\nMax,0,0,1\nB,1,0,2\nC,0,1,3\nTotal,1,1,6\nMean:,.3,.3,2\n", &plain());
    assert_eq!(values(&totals), [1.0, 2.0, 3.0]);
    assert_says(&totals, "2 rows of sums or means at the end; the first is line 5");
}

#[test]
fn what_is_ambiguous_or_garbled_names_its_line_and_the_option() {
    let lenient = options(|it| it.skip_bad_rows = true);
    for (row, cause) in [
        ("1,2,(3.5)", "line 5: '(3.5)' in depth"),
        ("1,2,<0.5", "--skip-bad-rows"),
        ("36°52',2,3", "decimal degrees"),
        ("1,5,2,5,3,5", "line 5: it has 6 cells"),
    ] {
        refused(format!("{CLEAN}{row}\n"), &plain(), cause);
        assert_eq!(rows(&read(format!("{CLEAN}{row}\n"), &lenient)), POINTS);
    }
    refused("x,y,z\n1,5,2,5,3,5\n2,5,3,5,4,5\n", &plain(), "line 2: it has 6 cells");
    refused("x y a b\n0 0 1 2\n1 0 2\n0 1 1 2\n", &options(|it| it.fields = names("a")), "line 3: it has 3 cells");
    refused(format!("{CLEAN}\"1,2,3\n4,5,6\n"), &plain(), "line 5: a quote opens and never closes");
    refused("x,y,depth\n", &plain(), "no row of data");
    refused("", &plain(), "empty");

    let doubtful = "x\ty\tv\n1\t2\t1,250\n3\t4\t2,500\n";
    refused(doubtful, &plain(), "line 2: '1,250' in v may have a decimal mark or a thousands separator");
    assert_eq!(values(&read(doubtful, &options(|it| it.decimal = Some(Decimal::Point)))), [1250.0, 2500.0]);
    assert_eq!(values(&read(doubtful, &options(|it| it.decimal = Some(Decimal::Comma)))), [1.25, 2.5]);
    refused("x;y;v\n1;2;1.250\n3;4;980\n", &plain(), "--decimal");
    assert_eq!(values(&read("1,2,3\n4,5,6\n", &options(|it| it.header = Some(1)))), [6.0]);
}

#[test]
fn the_delimiter_is_the_one_that_explains_every_cell() {
    let expected = [[8.565, 23.681, 80.127], [58.216, 9.413, 43.313], [47.905, 15.974, 73.458]];
    for delimiter in [", ", " ,", " , ", ",\t", " | ", "; "] {
        let body = expected.map(|row| row.map(|number| number.to_string()).join(delimiter)).join("\n");
        for header in [String::new(), ["x", "y", "v\n"].join(delimiter)] {
            assert_eq!(rows(&read(header + &body, &plain())), expected, "{body}");
        }
    }
    assert_eq!(rows(&read("1 ,5 ,7\n2 ,6 ,8\n", &plain()))[0], [1.0, 5.0, 7.0]);
    assert_eq!(rows(&read("1 | 5 | 7 | Site 120000\n2 | 6 | 8 | Site 130000\n", &plain()))[0], [1.0, 5.0, 7.0]);

    assert_eq!(
        rows(&read("781,26\t381,66\t51,94\t33N\n952,47\t52,9\t72,43\t33N\n", &plain()))[0],
        [781.26, 381.66, 51.94]
    );

    assert_eq!(rows(&read("1,5,7,\"lots 100 200 300 400\"\n", &plain())), [[1.0, 5.0, 7.0]]);

    let twofold = "12 345,23 456,7\n13 345,24 456,8\n";
    refused(twofold, &plain(), "as 12 | 345,23 | 456,7 with --delimiter space");
    assert_eq!(rows(&read(twofold, &options(|it| it.delimiter = Some(' '))))[0], [12.0, 345.23, 456.7]);
    assert_eq!(rows(&read(twofold, &options(|it| it.decimal = Some(Decimal::Point))))[0], [12345.0, 23456.0, 7.0]);
    assert_eq!(rows(&read(format!("x,y,v\n{twofold}"), &plain()))[0], [12345.0, 23456.0, 7.0]);
}

#[test]
fn a_mark_that_nothing_proves_is_announced_or_refused() {
    let guessed = read("x;y;v\n1,234;5,678;9,012\n2,234;6,678;1,012\n", &plain());
    assert_eq!(rows(&guessed)[0], [1.234, 5.678, 9.012]);
    assert!(guessed.warnings.len() == 1 && guessed.warnings[0].contains("--decimal point"));
    refused("x\ty\tv\n1\t2\t1.250\n3\t4\t980\n", &plain(), "--decimal");
    refused("x\ty\tv\n1\t2\t1.251\n3\t4\t1,251\n", &plain(), "--decimal");

    refused("a;b;c\n586,862;1.561;7\n", &plain(), "--decimal");
    refused("x;y;v\n1;2;8,137\n3;4;459\n", &plain(), "--decimal");

    // The first thousands of a column come after the rows that the layout is found from.
    let small: String = (0..2100).map(|row| format!("{row},5;0,5;7\n")).collect();
    assert_eq!(values(&read(small + "0,1;0,1;1.250\n", &plain())).last(), Some(&1250.0));
}

#[test]
fn a_name_may_hold_a_comma() {
    let text = "\"X, m\",\"Y, m\",\"Porosity, fraction\",\"Depth, m\"\n0,1,0.11,900\n";
    let chosen = options(|it| (it.coords, it.fields) = (names("Y, m,X, m"), names("Depth,Porosity, fraction")));
    assert_eq!(rows(&read(text, &chosen)), [[1.0, 0.0, 900.0, 0.11]]);
    assert_eq!(values(&read("x,y,a,b,\"a,b\"\n0,0,1,2,3\n", &options(|it| it.fields = names("a,b")))), [1.0, 2.0]);
}

#[test]
fn most_rows_may_end_before_the_column_that_is_asked_for() {
    let text = "1,1,Aa,50\n2,7,Bb\n9,2,Cc\n8,8,Dd,70\n3,4,Ee\n1,9,Ff,20\n5,5,Gg\n";
    for text in [text.to_owned(), text.replace(',', " ")] {
        let reading = read(text, &options(|it| it.fields = names("4")));
        assert_eq!(values(&reading), [50.0, 70.0, 20.0]);
        assert_says(&reading, "skipped 4 rows with a missing value");
    }
}

#[test]
fn the_faces_of_a_mesh_are_no_points() {
    let vertices: String = POINTS.iter().map(|[x, y, z]| format!("v {x} {y} {z}\nvn 0 0 1\nvt 0.5 1\n")).collect();
    let obj = format!("# a mesh\nmtllib a.mtl\no Lake 1\n{vertices}{}", "f 1 2 3\nf 1/1 2/2 3/3\n".repeat(9));
    assert_eq!(rows(&read(obj, &plain())), POINTS);
    refused("OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n", &plain(), "mesh in the OFF format");
    let ply = |faces: usize| {
        format!("ply\nformat ascii 1.0\nelement vertex 3\nelement face {faces}\nend_header\n0 0 5\n1 0 6\n0 1 7\n")
    };
    refused(ply(1) + "3 0 1 2\n", &plain(), "mesh in the PLY format");
    assert_eq!(values(&read(ply(0), &plain())), [5.0, 6.0, 7.0]);
}

#[test]
fn blocks_keep_rows_and_line_numbers_across_quoted_line_breaks() {
    let mut rng = fastrand::Rng::with_seed(1);
    for has_quotes in [false, true] {
        let (mut text, mut expected, mut lines) = ("name,x,y,v\r\n".to_owned(), Vec::new(), 1);
        while text.len() < 5 << 20 {
            let ([x, y, value], is_broken) = ([rng.f64(), rng.f64(), rng.f64()], has_quotes && rng.bool());
            text += &format!("{},{x},{y},{value:e}\r\n", if is_broken { "\"a,1,2,3\r\nb,4,5,6\"" } else { "c" });
            expected.push(value);
            lines += 1 + usize::from(is_broken);
        }
        let reading = read(text.clone() + "d,1,2,\r\n", &plain());
        assert!(values(&reading) == expected);
        assert_says(&reading, &format!("line {}:", lines + 1));
        refused(text + "d,1,2,3x4", &plain(), &format!("line {}:", lines + 1));
    }
}

#[test]
fn numbers_of_any_length_are_rounded_as_the_standard_library_does() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut digits = |most: usize| (0..rng.usize(1..most)).map(|_| rng.digit(10)).collect::<String>();
    let texts: Vec<String> = (0..6000).map(|at| format!("{}{}.{}", ["", "-"][at % 2], digits(9), digits(14))).collect();
    let table: String = texts.iter().enumerate().map(|(row, text)| format!("p{row};{row};0;{text}\n")).collect();
    for table in [table.replace('.', ","), table.replace(';', " "), table.replace('\n', "\r"), table] {
        assert!(values(&read(table, &plain())).into_iter().eq(texts.iter().map(|text| text.parse::<f64>().unwrap())));
    }
}

#[test]
fn duplicates_are_merged_as_asked() {
    let text = "x,y,v\n0,0,4\n1,0,7\n-0,0,1\n0,0.0,10\n0,0,5\n";
    use Duplicates::{First, Last, Max, Mean, Min};
    for (duplicates, merged) in [(Mean, 5.0), (First, 4.0), (Last, 5.0), (Min, 1.0), (Max, 10.0)] {
        assert_eq!(values(&read(text, &options(|it| it.duplicates = duplicates))), [merged, 7.0]);
    }
    refused(text, &options(|it| it.duplicates = Duplicates::Error), "4 samples lie at");
}

#[test]
fn limits_stop_an_endless_input() {
    use std::io::Read;
    let short = options(|it| it.limits.line = 1000);
    for start in ["", CLEAN, &format!("{CLEAN}{}", "1,2,3\n".repeat(400_000))] {
        let error = vorolod::read_from(start.as_bytes().chain(std::io::repeat(b'7')), &short).unwrap_err().to_string();
        assert!(
            error.contains(&format!("line {}:", start.lines().count() + 1)) && error.contains("--max-line"),
            "{error}"
        );
    }
    let endless_name = vorolod::read_from(b"{\"name\":\"".chain(std::io::repeat(b'7')), &short);
    assert!(endless_name.unwrap_err().to_string().contains("--max-line"));
    refused(CLEAN, &options(|it| it.limits.samples = 2), "--max-samples");
    refused(CLEAN, &options(|it| it.limits.memory = Some(50)), "--max-memory");
}

pub fn feature([x, y, depth]: [f64; 3]) -> String {
    let properties = format!(r#"{{"name":"NaN \"N\"","lon":{x},"depth":{depth}}}"#);
    format!(r#"{{"type":"Feature","properties":{properties},"geometry":{{"type":"Point","coordinates":[{x},{y}]}}}}"#)
}

#[test]
fn geojson_points_are_a_table() {
    let features = POINTS.map(feature);
    let others = format!(r#"{{"geometry":{{"type":"LineString"}}}},{}"#, feature([1.0, 2.0, f64::NAN]));
    let crs = r#""crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::32633"}}"#;
    let reading = read(format!("{{\n\"features\":[{},{others}],{crs}}}", features.join(",")), &plain());
    assert_eq!(rows(&reading), POINTS);
    assert_eq!(reading.samples.description().crs.as_ref().unwrap().epsg(), Some(32633));
    assert_says(&reading, "the first is feature 4");
    assert_says(&reading, "missing value; feature 5");
    assert_eq!(rows(&read(features.join("\n\u{1e}"), &plain())), POINTS);

    let heights = read(r#"{"type":"MultiPoint","coordinates":[[8,47,0.1],[9,46,0.30000000000000004]]}"#, &plain());
    assert_eq!(rows(&heights), [[8.0, 47.0, 0.1], [9.0, 46.0, 0.1 + 0.2]]);
    assert!(heights.samples.description().crs.as_ref().unwrap().is_geographic());
    refused(r#"{"features":[]}"#, &plain(), "Point");
    refused(&features[0][..50], &plain(), "line 1 column");
}

#[test]
fn the_height_of_a_geometry_hides_no_property_in_silence() {
    let collection = |heights: [f64; 2]| {
        let point = |x: usize| format!(r#""geometry":{{"type":"Point","coordinates":[{x},0,{}]}}"#, heights[x]);
        [0, 1].map(|x| format!(r#"{{"properties":{{"z":{}}},{}}}"#, 100 + x, point(x))).join("\n")
    };
    let field = |name: &str| options(|it| it.fields = names(name));
    for same in [[0.0, 0.0], [100.0, 101.0]] {
        let reading = read(collection(same), &field("z"));
        assert!(values(&reading) == [100.0, 101.0] && reading.warnings.is_empty());
    }
    let both = collection([7.0, 8.0]);
    assert_says(&read(&both, &field("z")), "--fields properties.z");
    for (name, expected) in [("properties.z", [100.0, 101.0]), ("geometry.z", [7.0, 8.0])] {
        let reading = read(&both, &field(name));
        assert!(values(&reading) == expected && reading.warnings.is_empty());
    }
}
