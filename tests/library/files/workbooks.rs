//! `.xlsx`.

use std::io::{Cursor, Write};

use vorolod::ReadOptions;

use super::tables::{CLEAN, POINTS};
use super::{assert_says, options, read, refused, rows};

/// Sheets from their names and their cells between commas. A cell with a leading apostrophe is text.
pub fn xlsx(sheets: &[(&str, &str)]) -> Vec<u8> {
    const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, text: String| {
        let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        archive.start_file(name, stored).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    };
    let relation = |id: usize, kind: &str, target: &str| {
        format!(r#"<Relationship Id="r{id}" Type="{RELATIONS}/{kind}" Target="{target}"/>"#)
    };
    let (mut list, mut relations) = (String::new(), String::new());
    for (id, (name, table)) in (1..).zip(sheets) {
        let mut data = String::new();
        for (line, row) in (1..).zip(table.lines()) {
            let cell = |(column, text): (char, &str)| match text.parse::<f64>() {
                _ if text.is_empty() => String::new(),
                Ok(_) => format!(r#"<c r="{column}{line}"><v>{text}</v></c>"#),
                Err(_) => format!(
                    r#"<c r="{column}{line}" t="inlineStr"><is><t>{}</t></is></c>"#,
                    text.trim_start_matches('\'')
                ),
            };
            data += &format!(r#"<row r="{line}">{}</row>"#, ('A'..).zip(row.split(',')).map(cell).collect::<String>());
        }
        add(&format!("xl/worksheets/{id}.xml"), format!("<worksheet><sheetData>{data}</sheetData></worksheet>"));
        list += &format!(r#"<sheet name="{name}" sheetId="{id}" r:id="r{id}"/>"#);
        relations += &relation(id, "worksheet", &format!("worksheets/{id}.xml"));
    }
    add("xl/workbook.xml", format!(r#"<workbook xmlns:r="{RELATIONS}"><sheets>{list}</sheets></workbook>"#));
    add("xl/_rels/workbook.xml.rels", format!("<Relationships>{relations}</Relationships>"));
    add("_rels/.rels", format!("<Relationships>{}</Relationships>", relation(1, "officeDocument", "xl/workbook.xml")));
    archive.finish().unwrap().into_inner()
}

#[test]
fn the_table_is_found_among_titles_notes_and_other_sheets() {
    let moved = format!("Survey\n\n,{}", CLEAN.replace("10.5\n", "'10.5,,,slope,0.4\n").replace('\n', "\n,"));
    let reading = read(xlsx(&[("Notes", "Read me\nversion,2"), ("Data", &moved)]), &ReadOptions::default());
    assert_eq!(rows(&reading), POINTS);
    assert_says(&reading, "the sheet is 'Data'");
}

#[test]
fn two_tables_need_a_choice() {
    let book = xlsx(&[("May", "x,y,v\n1,2,3"), ("June", CLEAN)]);
    refused(&book, &ReadOptions::default(), "--sheet from: May, June");
    for sheet in ["june", "2"] {
        assert_eq!(rows(&read(&book, &options(|it| it.sheet = Some(sheet.into())))), POINTS);
    }
    refused(&book, &options(|it| it.sheet = Some("July".into())), "May, June");
    refused(xlsx(&[("A", &format!("{CLEAN}1,2,3 m"))]), &ReadOptions::default(), "sheet 'A': line 5");
}
