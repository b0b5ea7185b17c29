//! Tables made at random from known numbers, in every dialect that docs/tables.md promises.
//!
//! `DIALECT_SEEDS` sets how many are tried.

use fastrand::Rng;

use super::super::rows;
use super::plain;

#[derive(Debug)]
struct Dialect {
    delimiter: char,
    /// What stands before and after a delimiter.
    padding: (&'static str, &'static str),
    /// Cells are aligned to the right in so many characters.
    width: usize,
    mark: char,
    /// Of each column.
    decimals: [usize; 3],
    drops_zeros: bool,
    thousands: Option<char>,
    quotes_all: bool,
    header: Option<[&'static str; 3]>,
}

fn one_of<T: Copy>(rng: &mut Rng, all: &[T]) -> T {
    all[rng.usize(..all.len())]
}

impl Dialect {
    fn random(rng: &mut Rng) -> Self {
        let (mark, other) = one_of(rng, &[('.', ','), (',', '.')]);
        let mut decimals = || one_of(rng, &[0, 1, 2, 3, 3, 4, 6]);
        let decimals = [decimals(), decimals(), decimals()];
        Self {
            delimiter: one_of(rng, &[',', ';', '\t', '|', ' ']),
            padding: one_of(rng, &[("", ""), ("", ""), ("", " "), (" ", " "), (" ", "")]),
            width: one_of(rng, &[0, 0, 0, 14]),
            mark,
            decimals: if rng.bool() { decimals } else { [decimals[0]; 3] },
            drops_zeros: rng.u8(..4) == 0,
            thousands: one_of(rng, &[None, None, Some(other), Some(other), Some(' '), Some('\u{a0}'), Some('\'')]),
            quotes_all: rng.u8(..4) == 0,
            header: one_of(rng, &[None, Some(["x", "y", "v"]), Some(["a", "b", "c"])]),
        }
    }

    /// Rewrites a number that has a decimal point and no groups.
    fn number(&self, plain: &str) -> String {
        let (whole, fraction) = plain.split_once('.').unwrap_or((plain, ""));
        let fraction = if self.drops_zeros { fraction.trim_end_matches('0') } else { fraction };
        let mut text = String::new();
        for (index, letter) in whole.char_indices() {
            let starts_group = (whole.len() - index) % 3 == 0 && text.ends_with(|it: char| it.is_ascii_digit());
            text.extend(self.thousands.filter(|_| starts_group).into_iter().chain([letter]));
        }
        if fraction.is_empty() { text } else { format!("{text}{}{fraction}", self.mark) }
    }

    fn line(&self, cells: [String; 3]) -> String {
        let quoted =
            |cell: String| if self.quotes_all || cell.contains(self.delimiter) { format!("\"{cell}\"") } else { cell };
        let cells = cells.map(|cell| format!("{:>1$}", quoted(cell), self.width));
        cells.join(&format!("{}{}{}", self.padding.0, self.delimiter, self.padding.1)) + "\n"
    }
}

/// Numbers with a decimal point. Those of a column have one magnitude, or are spread from 0 up to it.
fn random_rows(rng: &mut Rng, decimals: [usize; 3]) -> Vec<[String; 3]> {
    let mut range = || {
        let size = 10_f64.powi(rng.i32(0..8));
        one_of(rng, &[(0.0, size), (-size, size), (size / 10.0, size)])
    };
    let ranges = [range(), range(), range()];
    let count = one_of(rng, &[1, 3, 5, 12, 40]);
    let mut cell = |column: usize| {
        let (low, high) = ranges[column];
        format!("{:.*}", decimals[column], low + (high - low) * rng.f64())
    };
    let mut rows: Vec<[String; 3]> = Vec::new();
    for row in std::iter::repeat_with(|| [0, 1, 2].map(&mut cell)).take(count) {
        if rows.iter().all(|other| parsed(other)[..2] != parsed(&row)[..2]) {
            rows.push(row);
        }
    }
    rows
}

fn parsed(row: &[String; 3]) -> Vec<f64> {
    row.iter().map(|text| text.parse().unwrap()).collect()
}

#[test]
fn a_table_in_any_dialect_gives_its_numbers_or_an_error() {
    let seeds = std::env::var("DIALECT_SEEDS").map_or(1500, |count| count.parse().unwrap());
    let mut read = 0;
    for seed in 0..seeds {
        let mut rng = Rng::with_seed(seed);
        let dialect = Dialect::random(&mut rng);
        let known = random_rows(&mut rng, dialect.decimals);
        let written: Vec<[String; 3]> = known.iter().map(|row| row.each_ref().map(|it| dialect.number(it))).collect();
        let header = dialect.header.map(|names| names.map(str::to_owned));
        let text: String = header.into_iter().chain(written.iter().cloned()).map(|row| dialect.line(row)).collect();
        let Ok(reading) = vorolod::read_from(text.as_bytes(), &plain()) else { continue };
        if rows(&reading) == known.iter().map(parsed).collect::<Vec<_>>() {
            read += 1;
            continue;
        }
        // Whole numbers below a million, grouped by a point or a comma, are byte for byte the table that the other
        // mark makes of their thousandths. That one must be read, so this one can only be told of the guess.
        let sign = dialect.thousands.filter(|sign| ".,".contains(*sign));
        let twin =
            |cell: &String| cell.replace(sign?, ".").parse::<f64>().ok().filter(|_| !cell.contains(dialect.mark));
        let twins: Option<Vec<Vec<f64>>> = written.iter().map(|row| row.iter().map(twin).collect()).collect();
        let is_told = reading.notes.iter().chain(&reading.warnings).any(|remark| remark.contains("--decimal"));
        assert!(
            twins == Some(rows(&reading)) && (is_told || dialect.delimiter == ','),
            "seed {seed}: {dialect:?}\n{text}gives {:?}",
            rows(&reading)
        );
    }
    println!("{read} of {seeds} are read");
    assert!(read * 10 > seeds * 9, "only {read} of {seeds} are read");
}
