//! docs/format-extensions.md: the lists of numbers, and the labels of a NetCDF source.

use serde_json::{Value, json};

use super::container::{Bytes, signed};
use super::coverage::{either, one_of};
use super::header::NUMBER_TYPES;

pub fn numbers(bytes: &mut Bytes) -> Vec<f64> {
    let (form, mut differences, mut k) = (one_of("form of Numbers", bytes.uint(), 0..3), bytes.list(), Vec::new());
    while !differences.0.is_empty() {
        let line = match k[..] {
            [] => 0,
            [first] => i128::from(first),
            [.., before, last] => 2 * i128::from(last) - i128::from(before),
        };
        k.push((line + signed(differences.base_128())) as i64);
    }
    let of_bits = |bits: i64| if form == 1 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits as u64) };
    let number = |k: i64| match k {
        _ if form == 0 => k as f64,
        0.. => of_bits(k),
        _ => -of_bits(-1 - k),
    };
    k.into_iter().map(number).collect()
}

fn number_type(bytes: &mut Bytes) -> &'static str {
    NUMBER_TYPES[bytes.little(1) as usize]
}

fn attributes(bytes: &mut Bytes) -> Value {
    let attribute = |bytes: &mut Bytes| {
        let name = bytes.string();
        match one_of("form of an attribute", bytes.uint(), 0..2) {
            0 => (name, json!(bytes.string())),
            _ => (name, json!({ "type": number_type(bytes), "values": numbers(bytes) })),
        }
    };
    bytes.items(attribute).into_iter().collect()
}

fn variable(bytes: &mut Bytes) -> Value {
    let name = bytes.string();
    let (dimensions, shape): (Vec<_>, Vec<_>) =
        bytes.items(|bytes| (bytes.string(), bytes.uint() as usize)).into_iter().unzip();
    json!({
        "name": name, "dimensions": dimensions, "shape": shape,
        "type": either("variable holds numbers", bytes.bool()).then(|| number_type(bytes)),
        "attributes": attributes(bytes), "values": numbers(bytes), "is_axis": either("variable is an axis", bytes.bool()),
    })
}

pub fn labels(bytes: &mut Bytes) -> Value {
    json!({
        "attributes": attributes(bytes), "fields": bytes.items(variable), "coordinates": bytes.items(variable),
        "mirrored": either("columns were reversed", bytes.bool()),
    })
}
