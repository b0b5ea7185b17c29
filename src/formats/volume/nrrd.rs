//! NRRD, with its data attached or in one file beside the header.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Component, Path};

use super::space::{Placement, Space, UNITS};
use super::{interleave, joined, sides, storage, write_values};
use crate::error::bad_input;
use crate::field::{NumberType, Numbers};
use crate::formats::binary::read_numbers;
use crate::formats::input::{Input, gunzipped};
use crate::formats::raster::Raster;
use crate::formats::{Bands, ReadOptions, Reading};
use crate::{Error, Result};

pub(in crate::formats) const MAGIC: &[u8] = b"NRRD000";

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

/// The fields, by their names in lower case and without spaces.
struct Header(HashMap<String, String>);

impl Header {
    fn read(stream: &mut impl BufRead) -> Result<Self> {
        let (mut fields, mut limited) = (HashMap::new(), stream.take(MAX_HEADER));
        for line in limited.by_ref().split(b'\n').skip(1) {
            let line = String::from_utf8_lossy(&line?).trim_end().to_owned();
            match line.split_once(':') {
                _ if line.is_empty() => break,
                Some((name, value)) if !name.starts_with('#') && !value.starts_with('=') => {
                    fields.insert(name.replace(' ', "").to_ascii_lowercase(), value.trim().to_owned());
                }
                _ => {}
            }
        }
        if limited.limit() == 0 {
            bad_input!("the NRRD header does not end; get a new copy of the file");
        }
        Ok(Self(fields))
    }

    fn text(&self, name: &str) -> Option<&str> {
        self.0.get(&name.replace(' ', "")).map(String::as_str)
    }

    fn wrong(&self, name: &str) -> Error {
        let flaw = self
            .text(name)
            .map_or("missing".to_owned(), |text| format!("{:?}", text.chars().take(80).collect::<String>()));
        Error::Input(format!(
            "the NRRD field '{name}' is {flaw}, which cannot be read; mend the header, or save the volume again"
        ))
    }

    /// Empty if the field is missing.
    fn list<T: std::str::FromStr>(&self, name: &str, count: Option<usize>) -> Result<Vec<T>> {
        let Some(text) = self.text(name) else { return Ok(Vec::new()) };
        let items: Option<Vec<T>> = text.split_whitespace().map(|word| word.parse().ok()).collect();
        items.filter(|items| count.is_none_or(|count| count == items.len())).ok_or_else(|| self.wrong(name))
    }

    /// Such as `none (1,0,0) (0,1,0)`. Those of two numbers get a third.
    fn vectors(&self, name: &str, count: usize) -> Result<Vec<Option<[f64; 3]>>> {
        let Some(text) = self.text(name) else { return Ok(Vec::new()) };
        let vector = |text: &str| {
            let numbers: Vec<f64> =
                text.strip_prefix('(')?.split(',').map(|it| it.trim().parse().ok()).collect::<Option<_>>()?;
            match numbers[..] {
                _ if numbers.iter().all(|number| number.is_nan()) => Some(None),
                [x, y] => Some(Some([x, y, 0.0])),
                [x, y, z] => Some(Some([x, y, z])),
                _ => None,
            }
        };
        let text = text.replace("none", "(nan)");
        let vectors: Option<Vec<_>> = text.split_terminator(')').map(|part| vector(part.trim())).collect();
        vectors.filter(|vectors| vectors.len() == count).ok_or_else(|| self.wrong(name))
    }

    /// That of the given axes, among `count`.
    fn placement(&self, axes: &[usize], count: usize) -> Result<Option<Placement>> {
        let (directions, spacings) =
            (self.vectors("space directions", count)?, self.list::<f64>("spacings", Some(count))?);
        if directions.is_empty() && axes.iter().all(|&axis| spacings.get(axis).is_none_or(|it| it.is_nan())) {
            return Ok(None);
        }
        let (mins, centres) =
            (self.list::<f64>("axis mins", Some(count))?, self.text("centers").or(self.text("centerings")));
        let mut placement = Placement::upright([0.0; 3], [1.0; 3]);
        for (index, &axis) in axes.iter().enumerate() {
            let spacing = spacings.get(axis).copied().filter(|spacing| !spacing.is_nan()).unwrap_or(1.0);
            let is_node = centres.and_then(|text| text.split_whitespace().nth(axis)) == Some("node");
            let min = mins.get(axis).filter(|min| !min.is_nan());
            placement.origin[index] = min.map_or(0.0, |min| if is_node { *min } else { min + 0.5 * spacing });
            placement.steps[index][index] = spacing;
            placement.steps[index] = directions.get(axis).copied().flatten().unwrap_or(placement.steps[index]);
        }
        placement.origin = self.vectors("space origin", 1)?.pop().flatten().unwrap_or(placement.origin);
        let unit = self.text("space units").or(self.text("units")).and_then(|text| text.rsplit('"').nth(1));
        placement.space = Space {
            anatomy: self.text("space").and_then(Space::anatomy_named),
            datum: None,
            unit: UNITS.iter().position(|(name, _)| Some(*name) == unit),
        };
        Ok(Some(placement))
    }
}

pub(in crate::formats) fn read(input: Input, options: &ReadOptions) -> Result<Reading> {
    let path = input.path.clone();
    let mut stream = BufReader::new(input.into_stream());
    let header = Header::read(&mut stream)?;
    let sizes: Vec<usize> = header.list("sizes", header.list("dimension", Some(1))?.pop())?;
    if !(2..=4).contains(&sizes.len()) || sizes.contains(&0) {
        return Err(header.wrong("sizes"));
    }
    let (kinds, directions) =
        (header.list::<String>("kinds", Some(sizes.len()))?, header.vectors("space directions", sizes.len())?);
    let is_spatial = |axis: &usize| {
        let is_domain = |kind: &String| ["domain", "space", "???", "none"].contains(&kind.as_str());
        directions.get(*axis).map_or(kinds.get(*axis).is_none_or(is_domain), Option::is_some)
    };
    let mut axes: Vec<usize> = (0..sizes.len()).filter(is_spatial).collect();
    if axes.len() == 4 {
        // Nothing says which axis holds the channels, so it is the shorter of the first and the last.
        axes.remove(if sizes[0] <= sizes[3] { 0 } else { 3 });
    }
    if axes.len() < (sizes.len() - 1).max(2) || axes[axes.len() - 1] - axes[0] >= axes.len() {
        bad_input!("the NRRD must have 2 or 3 axes in space, and its channels on one axis before or after them");
    }
    let shape: Vec<usize> = axes.iter().map(|&axis| sizes[axis]).collect();
    let channels = (0..sizes.len()).find(|axis| !axes.contains(axis)).map_or(1, |axis| sizes[axis]);
    let name = header.text("type").unwrap_or_default().trim_end_matches("_t");
    let found = TYPES.iter().find(|(own, others)| own.name() == name || others.split(',').any(|other| other == name));
    let number_type = found.ok_or_else(|| header.wrong("type"))?.0;
    options.limits.check_raster(&shape, channels, Numbers::bytes_for(number_type, false))?;
    let bytes = sizes.iter().product::<usize>() * number_type.bytes();
    let data = open_data(&header, stream, path.as_deref(), bytes as u64)?;
    let numbers = if matches!(header.text("encoding"), Some("ascii" | "text" | "txt")) {
        read_text(data, sizes.iter().product(), number_type)?
    } else {
        let is_big = match header.text("endian") {
            Some(order @ ("big" | "little")) => order == "big",
            _ if number_type.bytes() == 1 => false,
            _ => return Err(header.wrong("endian")),
        };
        let mut data = data;
        let numbers = read_numbers(&mut data, &shape, channels, number_type, is_big, &options.limits)?;
        // Reading on to the end lets gzip check its sum.
        data.read(&mut [0]).map(|_| numbers)?
    };
    let numbers = if axes[0] == 0 { interleave(numbers, channels, options)? } else { numbers };
    super::finish(Raster::new(&shape, channels, numbers, number_type), header.placement(&axes, sizes.len())?, options)
}

/// The stream at the first number. `bytes` is the length of raw data.
fn open_data<'a>(
    header: &Header,
    attached: impl BufRead + 'a,
    path: Option<&Path>,
    bytes: u64,
) -> Result<Box<dyn Read + 'a>> {
    let skipped: i64 = header.list("byte skip", Some(1))?.pop().unwrap_or(0);
    let mut stream: Box<dyn BufRead> = match header.text("data file") {
        None if skipped < 0 => return Err(header.wrong("byte skip")),
        None => Box::new(attached),
        Some(name) => {
            // A header from elsewhere must not be able to draw any file into a hierarchy.
            let is_below =
                Path::new(name).components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
            let is_one = !name.starts_with("LIST") && !name.contains('%');
            let Some(path) = path.filter(|_| is_below && is_one).map(|path| path.with_file_name(name)) else {
                bad_input!("the NRRD's data is in {name:?}; it must be one file, in the header's folder or below it");
            };
            let mut file = File::open(&path).map_err(|error| Error::from(error).in_file(&path))?;
            if skipped < 0 {
                file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(bytes)))?;
            }
            Box::new(BufReader::new(file))
        }
    };
    for _ in 0..header.list::<u16>("line skip", Some(1))?.pop().unwrap_or(0) {
        stream.skip_until(b'\n')?;
    }
    let mut data: Box<dyn Read> = match header.text("encoding") {
        Some("raw") => stream,
        _ if skipped < 0 => return Err(header.wrong("byte skip")),
        Some("ascii" | "text" | "txt") => stream,
        Some("gzip" | "gz") => Box::new(gunzipped(stream)),
        Some(other @ ("bzip2" | "bz2" | "hex")) => bad_input!("the NRRD is encoded as {other}; save it as raw or gzip"),
        _ => return Err(header.wrong("encoding")),
    };
    std::io::copy(&mut data.by_ref().take(skipped.max(0) as u64), &mut std::io::sink())?;
    Ok(data)
}

fn read_text(stream: impl Read, count: usize, number_type: NumberType) -> Result<Numbers> {
    let (mut bytes, mut word) = (BufReader::new(stream).bytes(), String::new());
    let ([low, high], mut numbers) = (number_type.bounds(), Numbers::zeros(number_type, count));
    for index in 0..count {
        word.clear();
        while let Some(byte) = bytes.next().transpose()?.filter(|_| word.len() < 400) {
            match byte.is_ascii_whitespace() || byte == b',' {
                true if word.is_empty() => {}
                true => break,
                false => word.push(byte.into()),
            }
        }
        let fits = |number: &f64| number_type.is_float() || (number.fract() == 0.0 && (low..=high).contains(number));
        let Some(number) = word.parse().ok().filter(fits) else {
            bad_input!(
                "number {} of {count} is {word:?}, which is no {number_type}; get a new copy of the file",
                index + 1
            );
        };
        numbers.set(index, number);
    }
    Ok(numbers)
}

pub(in crate::formats) fn write(mut file: impl Write, bands: &mut Bands) -> Result<()> {
    let (storage, placement, count) = (storage(bands)?, Placement::of(bands), bands.lattice.dimensions());
    let channels = Some(bands.source.channels.len()).filter(|&channels| channels > 1);
    let vector = |vector: &[f64; 3]| format!("({})", joined(&vector[..count], ","));
    let name = match storage.number_type {
        NumberType::Float32 => "float",
        NumberType::Float64 => "double",
        other => other.name(),
    };
    writeln!(file, "NRRD0004\ntype: {name}\ndimension: {}", count + channels.iter().len())?;
    match placement.space.anatomy_name().filter(|_| count == 3) {
        Some(name) => writeln!(file, "space: {name}")?,
        None => writeln!(file, "space dimension: {count}")?,
    }
    writeln!(file, "sizes: {}", joined(channels.iter().chain(&sides(bands)[..count]), " "))?;
    let (no_direction, kind) = if channels.is_some() { ("none ", "vector ") } else { ("", "") };
    writeln!(file, "space directions: {no_direction}{}", joined(placement.steps[..count].iter().map(vector), " "))?;
    writeln!(file, "kinds: {kind}{}", vec!["domain"; count].join(" "))?;
    if let Some(unit) = placement.space.unit {
        writeln!(file, "space units: {}", vec![format!("\"{}\"", UNITS[unit].0); count].join(" "))?;
    }
    writeln!(file, "endian: little\nencoding: raw\nspace origin: {}\n", vector(&placement.origin))?;
    write_values(&mut file, bands, storage)
}
