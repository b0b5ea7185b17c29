//! Tables in text, and GeoJSON.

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
    refused(doubtful, &plain(), "line 2: '1,250' in v may have decimals or thousands");
    assert_eq!(values(&read(doubtful, &options(|it| it.decimal = Some(Decimal::Point)))), [1250.0, 2500.0]);
    assert_eq!(values(&read(doubtful, &options(|it| it.decimal = Some(Decimal::Comma)))), [1.25, 2.5]);
    refused("x;y;v\n1;2;1.250\n3;4;980\n", &plain(), "--decimal");
    assert_eq!(values(&read("1,2,3\n4,5,6\n", &options(|it| it.header = Some(1)))), [6.0]);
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
