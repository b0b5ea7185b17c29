//! What the names of columns say.

use super::cell::plain;

/// The names of the two axes, by falling rank.
const AXES: [[&[&str]; 2]; 3] = [
    [&["x"], &["y"]],
    [
        &["lon", "long", "lng", "longitude", "longitud", "longitudine", "länge", "laenge", "längengrad"],
        &["lat", "latitude", "latitud", "latitudine", "breite", "breitengrad"],
    ],
    [&["easting", "eastings", "east", "rechtswert", "e"], &["northing", "northings", "north", "hochwert", "n"]],
];
const DEGREES: usize = 1;

/// Words that may stand beside the name of an axis. "velocity_east" is none.
const FILLERS: &[&str] = &[
    "coordinates",
    "coordinate",
    "coords",
    "coord",
    "position",
    "pos",
    "point",
    "centroid",
    "decimal",
    "degrees",
    "degree",
    "deg",
    "dec",
    "dd",
    "utm",
    "wgs84",
    "wgs",
    "gps",
    "site",
    "station",
    "m",
    "km",
    "ft",
];

/// Lower case, with plain signs and single spaces.
pub(super) fn folded(name: &str) -> String {
    let name: String = name.chars().map(plain).filter(|&letter| letter != '\u{feff}').collect();
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// The folded name without a unit in brackets.
pub(super) fn bare(name: &str) -> String {
    folded(name).split(['(', '[']).next().unwrap_or_default().trim().to_owned()
}

/// The rank and the axis that a name stands for. Plain names outrank those with fillers.
pub(super) fn axis_of(name: &str) -> Option<(usize, usize)> {
    let name = bare(name);
    let lookup =
        |word: &str| (0..6).map(|index| (index / 2, index % 2)).find(|&(rank, axis)| AXES[rank][axis].contains(&word));
    let found = lookup(&name).map(|(rank, axis)| (if matches!(&*name, "e" | "n") { 8 } else { rank }, axis));
    found.or_else(|| {
        let words = name.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
        let words: Vec<&str> = words.filter(|word| !FILLERS.contains(word)).collect();
        let (&[word] | &[word, "east" | "north" | "e" | "n"]) = &words[..] else { return None };
        let joined = |filler: &&str| lookup(word.strip_prefix(filler).or(word.strip_suffix(filler))?);
        let (rank, axis) = lookup(word).or_else(|| FILLERS.iter().filter(|it| it.len() > 2).find_map(joined))?;
        Some((rank + 3, axis))
    })
}

pub(super) fn is_degrees(name: &str, axis: usize) -> bool {
    axis_of(name).is_some_and(|found| (found.0 % 3, found.1) == (DEGREES, axis))
}

/// The columns of the best pair of names: all that claim x, and all that claim y.
pub(super) fn axis_columns(names: &[String]) -> Option<[Vec<usize>; 2]> {
    let axes: Vec<_> = names.iter().map(|name| axis_of(name)).collect();
    let claim = |rank, axis| (0..names.len()).filter(|&column| axes[column] == Some((rank, axis))).collect::<Vec<_>>();
    (0..=8).map(|rank| [claim(rank, 0), claim(rank, 1)]).find(|pair| pair.iter().all(|columns| !columns.is_empty()))
}

/// Whether a cell of a header's height rather holds a unit.
pub(super) fn is_unit(text: &str) -> bool {
    const UNITS: &[&str] = &["m", "km", "cm", "mm", "ft", "deg", "degrees", "meters", "metres", "ppm", "kg", "%", "-"];
    text.starts_with(['(', '[', '°']) || UNITS.contains(&folded(text).as_str())
}

/// Whether a row's first cell marks it as a sum or a mean of the others.
#[inline]
pub(super) fn is_summary(text: &[u8]) -> bool {
    const WORDS: &[&str] = &[
        "total",
        "totals",
        "grand total",
        "subtotal",
        "sum",
        "mean",
        "average",
        "avg",
        "median",
        "min",
        "max",
        "minimum",
        "maximum",
        "count",
        "std",
        "stdev",
        "summe",
        "gesamt",
        "mittelwert",
        "totale",
        "totaal",
        "somme",
        "moyenne",
        "suma",
    ];
    let text = text.strip_suffix(b":").unwrap_or(text);
    text.first().is_some_and(u8::is_ascii_alphabetic)
        && WORDS.iter().any(|word| word.as_bytes().eq_ignore_ascii_case(text))
}
