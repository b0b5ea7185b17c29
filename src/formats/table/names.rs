//! What the names of columns say: above all, which are coordinates.
//!
//! Each name gets an axis and a [`Rank`], from the exact `x` down to a word like `lat` among others. The coordinates
//! are the columns of the best rank at which both axes occur.

use std::collections::BTreeSet;

use super::cell::plain;

/// The names of the two axes, by falling rank.
#[rustfmt::skip]
const AXES: [[&[&str]; 2]; 3] = [
    [&["x"], &["y"]],
    [
        &["lon", "long", "lng", "longitude", "longitud", "longitudine", "länge", "laenge", "längengrad"],
        &["lat", "latitude", "latitud", "latitudine", "breite", "breitengrad"],
    ],
    [&["easting", "eastings", "east", "rechtswert", "e"], &["northing", "northings", "north", "hochwert", "n"]],
];
/// The row of [`AXES`] for longitude and latitude.
const DEGREES: usize = 1;

/// Names of eastings and northings that often mean something else, and so count only as a pair.
const SHORT_AXES: [&[&str]; 2] = [
    &["e", "este", "leste", "est", "ost", "ostwert", "rechts", "rw", "oost", "øst", "öst"],
    &["n", "norte", "nord", "nordwert", "hoch", "hw", "noord", "norr"],
];

/// More words for longitude and latitude: those of models, and of other languages.
#[rustfmt::skip]
const MORE_DEGREES: [&[&str]; 2] = [
    &[
        "xlong", "xlon", "lons", "longs", "longitudes", "lond", "longd", "glon", "rlon", "dlon", "geolon", "geolaenge",
        "laengengrad", "lengtegraad", "lengdegrad", "længdegrad", "pituusaste", "długość", "dlugosc", "délka", "dĺžka",
        "dolžina", "dužina", "hosszúság", "boylam", "bujur", "kinh", "долгота", "довгота", "дължина", "μήκος", "经度",
        "經度", "経度", "경도", "ลองจิจูด", "देशांतर", "الطول", "אורך",
    ],
    &[
        "xlat", "ylat", "lats", "latitudes", "latd", "glat", "rlat", "dlat", "geolat", "geobreite", "breedtegraad",
        "breddegrad", "leveysaste", "szerokość", "szerokosc", "šířka", "šírka", "širina", "szélesség", "enlem",
        "lintang", "vĩ", "широта", "ширина", "πλάτος", "纬度", "緯度", "위도", "ละติจูด", "अक्षांश", "العرض", "רוחב",
    ],
];

/// Words that make a name stand for something about a coordinate, and not for the coordinate.
#[rustfmt::skip]
const DERIVED: &[&str] = &[
    "err", "error", "std", "sd", "sigma", "accuracy", "uncertainty", "diff", "delta", "offset", "vel", "velocity",
    "index", "idx", "min", "minutes", "sec", "seconds", "max", "ref", "dir", "hemisphere",
];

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

/// How firmly a name stands for an axis, the firmest first. The coordinates are the pair of the firmest rank.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    /// A name in this row of [`AXES`].
    Plain(usize),
    /// The same with [`FILLERS`].
    Filled(usize),
    /// One of [`SHORT_AXES`].
    Short,
    /// A word for longitude or latitude among any others, as in `nav_lat`.
    Loose,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct AxisName {
    rank: Rank,
    pub axis: usize,
}

impl AxisName {
    /// Whether it means a coordinate even without its partner.
    pub fn is_certain(self) -> bool {
        self.rank < Rank::Short
    }

    pub fn is_loose(self) -> bool {
        self.rank == Rank::Loose
    }
}

/// The row of [`AXES`] and the axis of a word.
fn lookup(word: &str) -> Option<(usize, usize)> {
    (0..6).map(|index| (index / 2, index % 2)).find(|&(row, axis)| AXES[row][axis].contains(&word))
}

fn degree_word(word: &str) -> Option<usize> {
    (0..2).find(|&axis| AXES[DEGREES][axis].contains(&word) || MORE_DEGREES[axis].contains(&word))
}

/// The words of a name in lower case, split at signs, digits and the capitals of camel case.
fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for letter in name.chars().map(plain) {
        spaced.extend((last.is_lowercase() && letter.is_uppercase()).then_some(' '));
        spaced.push(if letter.is_ascii() && !letter.is_ascii_alphabetic() { ' ' } else { letter });
        last = letter;
    }
    folded(&spaced).split_whitespace().map(str::to_owned).collect()
}

/// The axis that a column's name stands for, 0 for x and 1 for y, and how firmly.
pub(super) fn axis_of(full_name: &str) -> Option<AxisName> {
    let name = bare(full_name);
    let short = || (0..2).find(|&axis| SHORT_AXES[axis].contains(&&*name)).map(|axis| (Rank::Short, axis));
    let exact = || lookup(&name).map(|(row, axis)| (Rank::Plain(row), axis));
    let filled = || {
        let words = name.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
        let words: Vec<&str> = words.filter(|word| !FILLERS.contains(word)).collect();
        let (&[word] | &[word, "east" | "north" | "e" | "n"] | &[word @ ("lat" | "lon" | "long"), "d"]) = &words[..]
        else {
            return None;
        };
        let joined = |filler: &&str| lookup(word.strip_prefix(filler).or(word.strip_suffix(filler))?);
        let (row, axis) = lookup(word).or_else(|| FILLERS.iter().filter(|it| it.len() > 2).find_map(joined))?;
        Some((Rank::Filled(row), axis))
    };
    let loose = || {
        let words = words(full_name.split(['(', '[']).next()?);
        let ending = |word: &str| ["longitude", "latitude"].iter().position(|whole| word.ends_with(whole));
        let mut axes = words.iter().filter_map(|word| degree_word(word).or_else(|| ending(word)));
        let is_derived = words.iter().any(|word| DERIVED.contains(&word.as_str()))
            || angle_part(full_name).is_some_and(|(_, part)| part == AnglePart::Minutes)
            || (words.len() > 1 && angle_part(full_name).is_some());
        axes.next().filter(|&axis| !is_derived && axes.all(|other| other == axis)).map(|axis| (Rank::Loose, axis))
    };
    short().or_else(exact).or_else(filled).or_else(loose).map(|(rank, axis)| AxisName { rank, axis })
}

/// 0 for the name of a longitude, and 1 for that of a latitude.
pub(in crate::formats) fn degree_axis(name: &str) -> Option<usize> {
    let found = axis_of(name)?;
    matches!(found.rank, Rank::Plain(DEGREES) | Rank::Filled(DEGREES) | Rank::Loose).then_some(found.axis)
}

/// Whether a name counts its degrees to the west or the south alone, as `Longitude (°W)` does.
pub(super) fn is_reversed(name: &str, axis: usize) -> bool {
    let words = words(&name.replace('°', " "));
    let has = |spellings: [&str; 2]| words.iter().any(|word| spellings.contains(&word.as_str()));
    has([["w", "west"], ["s", "south"]][axis]) && !has([["e", "east"], ["n", "north"]][axis])
}

/// The columns of the best pair of names: all that claim x, and all that claim y.
pub(super) fn axis_columns(names: &[String]) -> Option<[Vec<usize>; 2]> {
    let found: Vec<_> = names.iter().map(|name| axis_of(name)).collect();
    let claims = |rank, axis| Vec::from_iter((0..names.len()).filter(|&it| found[it] == Some(AxisName { rank, axis })));
    let ranks: BTreeSet<Rank> = found.iter().flatten().map(|name| name.rank).collect();
    let mut pairs = ranks.into_iter().map(|rank| [claims(rank, 0), claims(rank, 1)]);
    pairs.find(|pair| pair.iter().all(|columns| !columns.is_empty()))
}

/// The axis that comes first in the name of a column of pairs, such as `latlng` or `Position (x, y)`.
pub(super) fn first_axis(name: &str) -> Option<usize> {
    let axis = |word: &str| degree_word(word).or(lookup(word).map(|(_, axis)| axis));
    let joined = |word: &str| {
        let halves = (1..word.len()).filter_map(|at| word.split_at_checked(at));
        halves.filter_map(|(first, second)| Some(vec![axis(first)?, axis(second)?])).next()
    };
    let axes = words(name).into_iter().filter_map(|word| axis(&word).map(|it| vec![it]).or_else(|| joined(&word)));
    match axes.flatten().collect::<Vec<_>>()[..] {
        [first, second] if first != second => Some(first),
        _ => None,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum AnglePart {
    Minutes,
    Seconds,
    /// No part of an angle. Beside it, "min" means a minimum and not minutes.
    Maximum,
}

/// What a name such as `lat_min`, `LonS` or `seconds` stands for, and the axis if it names one.
pub(super) fn angle_part(name: &str) -> Option<(Option<usize>, AnglePart)> {
    const PARTS: [(AnglePart, &[&str]); 3] = [
        (AnglePart::Minutes, &["minutes", "minute", "mins", "min", "mm", "m"]),
        (AnglePart::Seconds, &["seconds", "second", "secs", "sec", "ss", "s"]),
        (AnglePart::Maximum, &["maximum", "max"]),
    ];
    let name = words(name).concat();
    PARTS.into_iter().find_map(|(part, spellings)| {
        let stems = spellings.iter().filter_map(|it| name.strip_suffix(it).or(name.strip_prefix(it)));
        let mut axes = stems.filter_map(|stem| if stem.is_empty() { Some(None) } else { degree_word(stem).map(Some) });
        axes.next().map(|axis| (axis, part))
    })
}

/// Whether a name is one that databases and GIS give to the numbers of their rows, or to the lengths of their shapes.
pub(super) fn is_identifier(name: &str) -> bool {
    const NAMES: &[&str] =
        &["id", "fid", "gid", "oid", "objectid", "ogc_fid", "orig_fid", "shape_leng", "shape_length"];
    NAMES.contains(&folded(name).as_str())
}

/// Whether a cell in a row above the data holds a unit, rather than a name.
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
