//! docs/format-example.md shows the bytes of a frozen file.

const PAGE: &str = include_str!("../../../docs/format-example.md");

fn bytes(hex: &str) -> impl Iterator<Item = u8> {
    hex.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap())
}

/// Joins pieces that each state their offset.
fn joined<'a>(pieces: impl Iterator<Item = (&'a str, &'a str)>) -> Vec<u8> {
    let mut all = Vec::new();
    for (offset, hex) in pieces {
        assert_eq!(offset.parse(), Ok(all.len()));
        all.extend(bytes(hex));
    }
    all
}

#[test]
fn the_hex_dump_and_the_tables_of_the_example_are_its_file() {
    let file = super::bytes("v2-example");
    let dump = PAGE.lines().skip_while(|line| *line != "```text").skip(1).take_while(|line| *line != "```");
    assert_eq!(joined(dump.map(|line| line.trim().split_once(": ").unwrap())), file);

    let rows = PAGE.lines().filter_map(|line| line.strip_prefix("| ")?.split_once(" | `"));
    let rows = rows.filter(|(offset, _)| offset.parse::<usize>().is_ok());
    assert_eq!(joined(rows.map(|(offset, rest)| (offset, rest.split_once('`').unwrap().0))), file);
}
