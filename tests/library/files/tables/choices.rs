//! Choosing rows, dates as coordinates, several markers, and the automatic scale.

use vorolod::{ReadAs, ReadOptions};

use super::super::{assert_says, names, options, rasters, read, refused, rows, values, workbooks};

const LEVELS: &str = "day,level,site,x,y,t\n\
    2021-01-01,500.00,a,0,0,1\n2021-01-01,500.00,b,1,0,2\n2021-01-01,850,a,0,0,30\n2021-01-01,850,b,1,0,40\n\
    2021-07-01T02:00+02:00,500,a,0,0,5\n2021-07-01T00:00Z,500,b,1,0,6\n";

fn filtered(filters: &[&str]) -> ReadOptions {
    let pair = |text: &&str| text.split_once('=').map(|(name, value)| (name.into(), value.into())).unwrap();
    options(|it| it.filters = filters.iter().map(pair).collect())
}

#[test]
fn rows_are_chosen_by_the_value_of_a_number_a_date_or_a_text() {
    let german = LEVELS.replace(',', ";").replace(".00", ",00").replace("2021-01-01", "1. January 2021");
    for table in [LEVELS.into(), german.into_bytes(), workbooks::xlsx(&[("A", LEVELS)])] {
        let found = |filters: &[&str]| values(&read(&table, &filtered(filters)));
        assert_eq!(found(&["level=500", "day=2021-01-01T00:00"]), [1.0, 2.0]);
        assert_eq!(found(&["LEVEL=5e2", "day=2021-07-01"]), [5.0, 6.0]);
        assert_eq!(found(&["level=850", "level=500", "site=b"]), [16.0]);
        refused(&table, &filtered(&["level=500", "site=c"]), "no row has 'c' in site; choose with --where from: a, b");
        refused(&table, &filtered(&["level=850", "level=851"]), "no row has '851'");
        refused(&table, &filtered(&["level=850", "day=2021-07-01"]), "though each value occurs");
        refused(&table, &filtered(&["height=1"]), "there is no column 'height'");
    }
    refused(LEVELS.replace("850,b", "850 hPa,b"), &filtered(&["level=850"]), "line 5: '850 hPa'");
    refused(LEVELS.replace("2021-01-01", "01/02/2021"), &filtered(&["level=850", "day=2021-01-02"]), "the month first");
    let long = "id,x,y,v\n9007199254740992,0,0,1\n9007199254740993,1,0,2\n";
    assert_eq!(values(&read(long, &filtered(&["id=9007199254740993"]))), [2.0]);
}

#[test]
fn a_filter_is_used_or_refused() {
    let array = rasters::npy("|u1", false, "(3, 4)", &[7, 0, 0, 1, 8, 1, 0, 2, 7, 0, 1, 3]);
    let mut options = filtered(&["1=7"]);
    for raster in [&array[..], rasters::GRID.as_bytes(), &rasters::terrain()] {
        refused(raster, &options, "--where");
    }
    options.read_as = Some(ReadAs::Points);
    assert_eq!(rows(&read(array, &options)), [[0.0, 0.0, 1.0], [0.0, 1.0, 3.0]]);
}

#[test]
fn merged_rows_suggest_the_column_that_parts_them() {
    // The second level starts beyond the rows that the layout is found from.
    for stations in [3, 2500] {
        let row = |index: usize| {
            let (station, level) = (index % stations, index / stations);
            format!("{index},{},{station},{},{}\n", ["sea level", "top"][level], station * station % 97, 100 * level)
        };
        let table = format!("id,level,x,y,v\n{}", (0..2 * stations).map(row).collect::<String>());
        let reading = read(table, &ReadOptions::default());
        assert!(reading.warnings.iter().any(|it| it.contains("--where 'level=sea level'")), "{:?}", reading.warnings);
    }
}

fn times(dates: &[&str]) -> String {
    format!(
        "time,depth,t\n{}",
        dates.iter().zip(0..).map(|(date, row)| format!("\"{date}\",{row},1\n")).collect::<String>()
    )
}

#[test]
fn dates_are_unix_time() {
    let dated = options(|it| it.coords = names("time,depth"));
    let seconds = |dates: &[&str]| rows(&read(times(dates), &dated)).iter().map(|row| row[0]).collect::<Vec<_>>();
    // From `date -u +%s -d`.
    let same = [
        "2020-02-29T13:30:00Z",
        "2020-02-29 13:30",
        "2020-02-29T19:00+05:30",
        "2020-02-29T08:30:00.000-0500",
        "20200229T133000Z",
        "2020/2/29 1:30 PM",
        "29-Feb-2020 13:30:00 UTC",
        "February 29, 2020 13:30",
        "29.02.2020 13:30",
    ];
    assert_eq!(seconds(&same), [1_582_983_000.0; 9]);
    assert_eq!(
        seconds(&["1969-12-31T23:59:59.5", "1900-03", "2000-01-01 12:00 AM"]),
        [-0.5, -2_203_891_200.0, 946_684_800.0]
    );
    assert_eq!(seconds(&["01/02/1970", "13/01/1970"]), [31.0 * 86400.0, 12.0 * 86400.0]);
    assert_eq!(seconds(&["01/02/1970", "01/13/1970"]), [86400.0, 12.0 * 86400.0]);
    let reading = read(times(&same), &dated);
    assert_eq!(reading.samples.description().axes[0], "time (seconds since 1970-01-01)");
    assert_says(&reading, "without a zone is taken as UTC");
    assert_says(&read(times(&["20210131", "20210201"]), &dated), "if they are dates");

    refused(times(&same).replacen(",0,", ",about 0,", 1), &options(|it| it.coords = names("1,2")), "line 2: 'about 0'");
    refused(times(&["01/02/2021", "03/04/2021"]), &dated, "line 2: '01/02/2021' in time may have the day or the month");
    for flawed in ["2021-02-29", "13/01/21", "2021-01-01 12:00 CET", "2021-01-01T25:00", "01/13/2021", "44211"] {
        refused(times(&["13/01/2021", "14/01/2021", flawed]), &dated, "line 4");
    }
}

#[test]
fn the_dates_of_a_workbook_are_those_that_it_shows() {
    // The number format 22 is a date with a time, and the first column has it.
    let plain = workbooks::xlsx(&[("A", "time,depth,t\n25570.5,1,2\n43890.5625,2,3")]);
    let mut book = zip::ZipArchive::new(std::io::Cursor::new(plain)).unwrap();
    let styles = r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>"#;
    let mut files = vec![("xl/styles.xml".to_owned(), styles.into())];
    for index in 0..book.len() {
        let file = book.by_index(index).unwrap();
        let name = String::from_utf8_lossy(file.name_raw()).into_owned();
        files.push((
            name,
            std::io::read_to_string(file).unwrap().replace(r#"<c r="A"#, r#"<c s="1" r="A"#).into_bytes(),
        ));
    }
    let book = super::super::layers::zipped(&files, zip::CompressionMethod::Stored);
    let reading = read(book, &options(|it| it.coords = names("time,depth")));
    assert_eq!(rows(&reading), [[129_600.0, 1.0, 2.0], [1_582_983_000.0, 2.0, 3.0]]);
}

#[test]
fn each_of_several_markers_means_missing() {
    let marked = options(|it| (it.nodata, it.more_nodata) = (Some(9.0), vec![8.0, 7.0]));
    let array = rasters::npy("|u1", false, "(2, 3)", &[1, 9, 8, 7, 2, 3]);
    for file in [&array[..], b"x,y,v\n0,0,1\n1,0,9\n2,0,8\n0,1,7.0\n1,1,2\n2,1,3\n"] {
        assert_eq!(rows(&read(file, &marked)), [[0.0, 0.0, 1.0], [1.0, 1.0, 2.0], [2.0, 1.0, 3.0]]);
    }
}

#[test]
fn the_automatic_scale_makes_the_extents_equal() {
    let auto = options(|it| it.auto_scale = true);
    let scale = |file: &[u8]| read(file, &auto).samples.description().scale.clone();
    assert_eq!(scale(b"x,y,v\n1000,1,1\n9000,3,2\n5000,5,3\n1e9,1e9,NA"), [1.0, 2000.0]);
    assert_eq!(scale(&rasters::npy("|u1", false, "(2, 3)", &[1; 6])), [1.0, 2.0]);
    let extreme = scale(b"x,y,v\n0,1,1\n1e18,3,2\n5e17,2,3");
    assert!((1e18 * extreme[0] / (2.0 * extreme[1]) - 1.0).abs() < 1e-6);
    refused("x,y,v\n0,0,1", &options(|it| (it.auto_scale, it.scale) = (true, vec![1.0, 2.0])), "not both");
}
