//! Writes a grid as a classic NetCDF file, with a variable for each channel.
//!
//! A field that came packed, or in a narrower type than its neighbours, is written that way again if that changes no
//! value. This shows only as the values come, so the file is started over with floats at the first that does not fit.

use std::fs::File;
use std::io::{BufWriter, Seek, SeekFrom, Write};

use super::classic::header::{self, append, narrowed};
use super::decoding::{MARKERS, PACKING, VALID, default_fill, valid_ranges};
use super::output_labels::OutputLabels;
use crate::Result;
use crate::field::{Attribute, Channel, NumberType, Packing, Variable};
use crate::formats::storage::Storage;
use crate::formats::{Bands, WriteResult};

/// How the values of one field become its numbers.
struct FieldEncoding {
    storage: Storage,
    packing: Option<Packing>,
    /// Whether the numbers must give the values back exactly.
    is_trial: bool,
    /// A value that a tolerance has moved beyond the valid range would count as missing.
    valid: [f64; 2],
}

impl FieldEncoding {
    /// The number to store. `None` if this is a trial, and that number would not give the value back.
    fn number(&self, value: f64) -> Option<f64> {
        if value.is_nan() || !self.is_trial {
            return Some(self.storage.stored(value.clamp(self.valid[0], self.valid[1])));
        }
        let number =
            self.storage.stored(self.packing.map_or(value, |it| it.pack(value)).clamp(self.valid[0], self.valid[1]));
        (self.packing.map_or(number, |it| it.unpack(number)) == value).then_some(number)
    }
}

/// Makes the attributes that must have their variable's type fit a new one.
fn set_type(variable: &mut Variable, number_type: NumberType) {
    if variable.number_type.replace(number_type) == Some(number_type) {
        return;
    }
    let [low, high] = number_type.bounds();
    let fits = |it: &f64| {
        if number_type.is_float() {
            !it.is_finite() || it.abs() <= high
        } else {
            it.fract() == 0.0 && (low..=high).contains(it)
        }
    };
    for name in [&MARKERS[..], &VALID].concat() {
        match variable.attributes.numbers(name) {
            all if all.is_empty() || !all.iter().all(fits) => variable.attributes.remove(&[name]),
            all => variable.attributes.set(name, Attribute::Numbers(number_type, all)),
        }
    }
}

/// Makes the attributes those of a packed variable's values.
fn unpack(field: &mut Variable, packing: Packing) {
    let [stored, values] = valid_ranges(field);
    let ends = if stored.iter().any(|end| end.is_finite()) { stored.map(|end| packing.unpack(end)) } else { values };
    field.attributes.remove(&[&PACKING[..], &MARKERS, &VALID].concat());
    // An end in the unit of the values holds only up to half a step.
    let slack = if ends == values { packing.factor.abs() / 2.0 } else { 0.0 };
    for (name, end) in [("valid_min", ends[0].min(ends[1]) - slack), ("valid_max", ends[0].max(ends[1]) + slack)] {
        if end.is_finite() {
            field.attributes.set(name, Attribute::Numbers(NumberType::Float64, vec![end]));
        }
    }
    field.number_type = None;
}

/// Chooses how a field is stored, and sets its type and its marker. With `may_try`, the source's own way comes first.
fn encoding(field: &mut Variable, channel: &Channel, bands: &mut Bands, may_try: bool) -> Result<FieldEncoding> {
    let ends = || bands.source.channels.iter().flat_map(|it| [it.min, it.max]);
    let common = narrowed(bands.number_type(), ends());
    // A calibration is the scale of values that were never unpacked.
    let packing = field.packing().filter(|_| channel.calibration.is_none());
    let own = field.number_type.map(|own| narrowed(own, ends())).filter(|&own| own != common || packing.is_some());
    let tried =
        own.filter(|own| may_try && bands.options.number_type.is_none() && !(own.is_float() && packing.is_some()));
    if let (None, Some(packing)) = (tried, packing) {
        unpack(field, packing);
    }
    set_type(field, tried.unwrap_or(common));
    let stated = MARKERS.iter().find_map(|name| field.attributes.number(name));
    let mut storage = match tried {
        Some(own) if stated.is_none() && bands.has_gaps() => {
            Storage::new(own, Some(default_fill(own).unwrap_or(own.bounds()[usize::from(own.is_unsigned())])))
        }
        Some(own) => Storage::new(own, stated),
        None => bands.storage(common, stated.or(bands.source.nodata.map(|marker| marker.0)))?,
    };
    // Without a `_FillValue`, readers take the default for one.
    let is_value = |fill: f64| tried.is_none() && common.bytes() > 1 && (channel.min..=channel.max).contains(&fill);
    if storage.nodata.is_none() && !common.is_unsigned() && default_fill(common).is_some_and(is_value) {
        storage = storage.with_spare_marker(std::slice::from_ref(channel)).unwrap_or(storage);
        let warning = || format!("'{}' may hold the default fill value of NetCDF, which netCDF4 masks", field.name);
        bands.remarks.warnings.extend(storage.nodata.is_none().then(warning));
    }
    set_type(field, storage.number_type);
    let is_stated = |marker: f64| stated.is_some_and(|it| storage.number_type.round(it).total_cmp(&marker).is_eq());
    match storage.nodata {
        Some(marker) if !is_stated(marker) || field.attributes.get(MARKERS[0]).is_some() => {
            field.attributes.set(MARKERS[0], Attribute::Numbers(storage.number_type, vec![marker]));
        }
        Some(_) => {}
        None => field.attributes.remove(&MARKERS),
    }
    bands
        .source
        .classes
        .iter()
        .for_each(|classes| super::flags::add(&mut field.attributes, classes, storage.number_type));
    let is_trial = tried.is_some();
    Ok(FieldEncoding { storage, packing: packing.filter(|_| is_trial), is_trial, valid: valid_ranges(field)[0] })
}

/// Writes the file. Returns false at the first value that the source's own type or packing cannot hold.
fn attempt(file: &mut BufWriter<&File>, bands: &mut Bands, may_try: bool) -> WriteResult<bool> {
    let (source, width) = (bands.source, bands.lattice.shape()[0]);
    let OutputLabels { mut labels, axes, warnings } =
        OutputLabels::new(source, bands.lattice, bands.options.crs.as_ref());
    bands.remarks.warnings.extend(warnings);
    bands.remarks.warnings.extend(source.icc_profile.as_ref().map(|_| "this format holds no ICC profile".to_owned()));
    labels.attributes.remove(&[super::XARRAY]);
    let mut encodings = Vec::new();
    for (field, channel) in labels.fields.iter_mut().zip(&source.channels) {
        encodings.push(encoding(field, channel, bands, may_try)?);
        // The values come with x fastest, whatever order the source had.
        let mut ordered = axes.iter().zip(bands.lattice.shape()).rev();
        for dimension in field.dimensions.iter_mut().filter(|(name, _)| axes.contains(name)) {
            *dimension = ordered.next().map_or((dimension.0.clone(), 1), |(name, &side)| (name.clone(), side));
        }
    }
    for other in &mut labels.others {
        let number_type = other.number_type.map(|own| narrowed(own, other.values.iter().copied()));
        number_type.into_iter().for_each(|number_type| set_type(other, number_type));
    }
    let variables: Vec<&Variable> = labels.others.iter().chain(&labels.fields).collect();
    let (mut bytes, mut starts) = header::write(&labels.attributes, &variables)?;
    for other in &labels.others {
        append(other.values.iter().copied(), other.number_type.unwrap_or(NumberType::Uint8), &mut bytes);
        bytes.resize(bytes.len().next_multiple_of(4), 0);
    }
    file.write_all(&bytes)?;

    let (channels, mut numbers) = (source.channels.len(), Vec::new());
    while let Some(band) = bands.next(false)? {
        for (channel, (encoding, start)) in encodings.iter().zip(&mut starts[labels.others.len()..]).enumerate() {
            numbers.clear();
            numbers.extend(band.values()[channel..].iter().step_by(channels).map_while(|&it| encoding.number(it)));
            if numbers.len() < band.lattice().nodes() {
                return Ok(false);
            }
            if labels.is_mirrored {
                numbers.chunks_exact_mut(width).for_each(<[f64]>::reverse);
            }
            bytes.clear();
            append(numbers.iter().copied(), encoding.storage.number_type, &mut bytes);
            file.seek(SeekFrom::Start(*start))?;
            file.write_all(&bytes)?;
            *start += bytes.len() as u64;
        }
    }
    file.flush()?;
    file.get_ref().set_len(starts[variables.len()])?;
    Ok(true)
}

pub(in crate::formats) fn write(file: &mut BufWriter<&File>, bands: &mut Bands) -> WriteResult {
    let remarks = bands.remarks.clone();
    if !attempt(file, bands, true)? {
        file.rewind()?;
        file.get_ref().set_len(0)?;
        bands.start_frame(0);
        bands.remarks = remarks;
        let note = format!("the values lie between the source's stored numbers, so they are {}", bands.number_type());
        bands.remarks.notes.push(note);
        attempt(file, bands, false)?;
    }
    bands.remarks.notes.dedup();
    bands.remarks.warnings.dedup();
    Ok(())
}
