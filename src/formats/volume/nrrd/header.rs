//! The header: its fields, their values, and where they put the voxels.

use std::collections::HashMap;
use std::io::{BufRead, Read};

use crate::error::bad_input;
use crate::field::NumberType;
use crate::formats::volume::space::{Placement, Space, UNITS};
use crate::{Error, Result};

const MAX_HEADER: u64 = 1 << 24;

/// The names that the types have beside their own, with and without `_t`.
const TYPES: [(NumberType, &str); 10] = [
    (NumberType::Uint8, "uchar,unsigned char"),
    (NumberType::Int8, "signed char"),
    (NumberType::Uint16, "ushort,unsigned short,unsigned short int"),
    (NumberType::Int16, "short,short int,signed short,signed short int"),
    (NumberType::Uint32, "uint,unsigned int"),
    (NumberType::Int32, "int,signed int"),
    (NumberType::Uint64, "ulonglong,unsigned long long,unsigned long long int"),
    (NumberType::Int64, "longlong,long long,long long int,signed long long,signed long long int"),
    (NumberType::Float32, "float"),
    (NumberType::Float64, "double"),
];

#[derive(Default)]
pub(super) struct NrrdHeader {
    /// By their names in lower case and without spaces.
    fields: HashMap<String, String>,
    /// The lines `key:=value`, which are free for any use.
    pub pairs: Vec<(String, String)>,
    /// The lines after `data file: LIST`.
    pub files: Vec<String>,
}

impl NrrdHeader {
    pub fn read(stream: &mut impl BufRead) -> Result<Self> {
        let (mut header, mut limited) = (Self::default(), stream.take(MAX_HEADER));
        for line in limited.by_ref().split(b'\n').skip(1) {
            let line = String::from_utf8_lossy(&line?).trim_end().to_owned();
            match (line.split_once(":=").filter(|(key, _)| !key.contains(": ")), line.split_once(':')) {
                _ if line.is_empty() => break,
                _ if header.lists_files() => header.files.push(line.clone()),
                _ if line.starts_with('#') => {}
                (Some((key, value)), _) => header.pairs.push((key.to_owned(), value.to_owned())),
                (_, Some((name, value))) => {
                    header.fields.insert(name.replace(' ', "").to_ascii_lowercase(), value.trim().to_owned());
                }
                _ => {}
            }
        }
        if limited.limit() == 0 {
            bad_input!("the NRRD header does not end; get a new copy of the file");
        }
        Ok(header)
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.fields.get(&name.replace(' ', "")).map(String::as_str)
    }

    /// A value from a fixed list, whose case does not count. It is empty if the field is missing.
    pub fn keyword(&self, name: &str) -> String {
        self.text(name).unwrap_or_default().to_ascii_lowercase()
    }

    /// The texts of a value like `"mm" "mm" "s"`.
    pub fn quoted<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        self.text(name).unwrap_or_default().split('"').skip(1).step_by(2)
    }

    pub fn lists_files(&self) -> bool {
        self.text("data file").is_some_and(|text| text.split_whitespace().next() == Some("LIST"))
    }

    pub fn number_type(&self) -> Result<NumberType> {
        let keyword = self.keyword("type");
        let name = keyword.trim_end_matches("_t");
        let found =
            TYPES.iter().find(|(own, others)| own.name() == name || others.split(',').any(|other| other == name));
        Ok(found.ok_or_else(|| self.wrong("type"))?.0)
    }

    /// That of the space, with or without time.
    pub fn anatomy(&self) -> Option<usize> {
        let name = self.keyword("space");
        Space::anatomy_named(if has_time(&name) { name.strip_suffix("-time").unwrap_or(&name[..3]) } else { &name })
    }

    pub fn wrong(&self, name: &str) -> Error {
        let flaw = self
            .text(name)
            .map_or("missing".to_owned(), |text| format!("{:?}", text.chars().take(80).collect::<String>()));
        Error::Input(format!(
            "the NRRD field '{name}' is {flaw}, which cannot be read; correct the header, or save the volume again"
        ))
    }

    /// Empty if the field is missing.
    pub fn list<T: std::str::FromStr>(&self, name: &str, count: Option<usize>) -> Result<Vec<T>> {
        let Some(text) = self.text(name) else { return Ok(Vec::new()) };
        let items: Option<Vec<T>> = text.split_whitespace().map(|word| word.parse().ok()).collect();
        items.filter(|items| count.is_none_or(|count| count == items.len())).ok_or_else(|| self.wrong(name))
    }

    /// Such as `none (1,0,0) (0,1,0)`. They are filled with zeros up to the fourth number, which is time.
    pub fn vectors(&self, name: &str, count: usize) -> Result<Vec<Option<[f64; 4]>>> {
        let Some(text) = self.text(name) else { return Ok(Vec::new()) };
        let vector = |text: &str| {
            let numbers: Vec<f64> =
                text.strip_prefix('(')?.split(',').map(|it| it.trim().parse().ok()).collect::<Option<_>>()?;
            match numbers[..] {
                _ if numbers.iter().all(|number| number.is_nan()) => Some(None),
                [x, y] => Some(Some([x, y, 0.0, 0.0])),
                [x, y, z] => Some(Some([x, y, z, 0.0])),
                [x, y, z, time] => Some(Some([x, y, z, time])),
                _ => None,
            }
        };
        let text = text.to_ascii_lowercase().replace("none", "(nan)");
        let vectors: Option<Vec<_>> = text.split_terminator(')').map(|part| vector(part.trim())).collect();
        vectors.filter(|vectors| vectors.len() == count).ok_or_else(|| self.wrong(name))
    }

    /// That of the given axes, among `count`.
    pub fn placement(&self, axes: &[usize], count: usize) -> Result<Option<Placement>> {
        let (directions, spacings) =
            (self.vectors("space directions", count)?, self.list::<f64>("spacings", Some(count))?);
        if directions.is_empty() && axes.iter().all(|&axis| spacings.get(axis).is_none_or(|it| it.is_nan())) {
            return Ok(None);
        }
        let (mins, centres) =
            (self.list::<f64>("axis mins", Some(count))?, self.text("centers").or(self.text("centerings")));
        let (mut placement, in_space) = (Placement::upright([0.0; 3], [1.0; 3]), |[x, y, z, _]: [f64; 4]| [x, y, z]);
        for (index, &axis) in axes.iter().enumerate() {
            let spacing = spacings.get(axis).copied().filter(|spacing| !spacing.is_nan()).unwrap_or(1.0);
            let is_node = centres
                .and_then(|text| text.split_whitespace().nth(axis))
                .is_some_and(|it| it.eq_ignore_ascii_case("node"));
            let min = mins.get(axis).filter(|min| !min.is_nan());
            placement.origin[index] = min.map_or(0.0, |min| if is_node { *min } else { min + 0.5 * spacing });
            placement.steps[index][index] = spacing;
            placement.steps[index] = directions.get(axis).copied().flatten().map_or(placement.steps[index], in_space);
        }
        placement.origin = self.vectors("space origin", 1)?.pop().flatten().map_or(placement.origin, in_space);
        let unit = self.quoted("space units").next().or_else(|| self.quoted("units").nth(axes[0]));
        placement.space = Space {
            anatomy: self.anatomy(),
            datum: None,
            unit: UNITS.iter().position(|(name, _)| Some(*name) == unit),
        };
        Ok(Some(placement))
    }
}

/// Whether a space has time as its fourth dimension, by its long or its short name.
pub(super) fn has_time(space: &str) -> bool {
    let name = space.to_ascii_lowercase();
    name.ends_with("-time") || ["rast", "last", "lpst"].contains(&name.as_str())
}
