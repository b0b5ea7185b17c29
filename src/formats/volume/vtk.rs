//! VTK's image data, for ParaView: the XML form `.vti`, and the legacy `.vtk`, which has no orientation.

use std::io::Write;

use super::fields::{self, Fields, warn_of_loss};
use super::space::Placement;
use super::{joined, sides, storage, write_values};
use crate::Error;
use crate::field::NumberType;
use crate::formats::export::escaped;
use crate::formats::{Bands, WriteResult};

/// In the XML form and in the legacy one.
fn names(number_type: NumberType) -> [&'static str; 2] {
    match number_type {
        NumberType::Uint8 => ["UInt8", "unsigned_char"],
        NumberType::Int8 => ["Int8", "signed_char"],
        NumberType::Uint16 => ["UInt16", "unsigned_short"],
        NumberType::Int16 => ["Int16", "short"],
        NumberType::Uint32 => ["UInt32", "unsigned_int"],
        NumberType::Int32 => ["Int32", "int"],
        NumberType::Uint64 => ["UInt64", "vtktypeuint64"],
        NumberType::Int64 => ["Int64", "vtktypeint64"],
        NumberType::Float32 => ["Float32", "float"],
        NumberType::Float64 => ["Float64", "double"],
    }
}

fn report_fields(bands: &mut Bands) {
    let fields = Fields(&bands.source.volume_fields);
    let mut of_nifti = fields.of_nifti_alone();
    of_nifti.extend((fields.has(fields::SERIES) && bands.source.channels.len() > 1).then_some("time step"));
    warn_of_loss(bands, &of_nifti, ".nii");
    warn_of_loss(bands, &fields.of_nrrd_alone(), ".nrrd");
}

pub(in crate::formats) fn write_xml(mut file: impl Write, bands: &mut Bands) -> WriteResult {
    let (storage, placement, channels) = (storage(bands)?, Placement::of(bands), &bands.source.channels);
    report_fields(bands);
    let extent = joined(sides(bands).map(|side| format!("0 {}", side - 1)), " ");
    let direction = joined((0..9).map(|index| placement.directions()[index % 3][index / 3]), " ");
    let (origin, spacing) = (joined(placement.origin, " "), joined(placement.spacing(), " "));
    let (name, count) =
        (if channels.len() == 1 { escaped(&channels[0].name) } else { "values".into() }, channels.len());
    let part =
        |(index, channel): (usize, &crate::Channel)| format!(r#" ComponentName{index}="{}""#, escaped(&channel.name));
    let parts = if count > 1 { joined(channels.iter().enumerate().map(part), "") } else { String::new() };
    let number_type = names(storage.number_type)[0];
    write!(
        file,
        r#"<?xml version="1.0"?>
<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<ImageData WholeExtent="{extent}" Origin="{origin}" Spacing="{spacing}" Direction="{direction}">
<Piece Extent="{extent}">
<PointData Scalars="{name}">
<DataArray type="{number_type}" Name="{name}" NumberOfComponents="{count}"{parts} format="appended" offset="0"/>
</PointData>
</Piece>
</ImageData>
<AppendedData encoding="raw">
_"#
    )?;
    file.write_all(&((bands.lattice.nodes() * count * storage.number_type.bytes()) as u64).to_le_bytes())?;
    write_values(&mut file, bands, storage)?;
    Ok(file.write_all(b"\n</AppendedData>\n</VTKFile>\n")?)
}

pub(in crate::formats) fn write_legacy(mut file: impl Write, bands: &mut Bands) -> WriteResult {
    let (storage, mut placement, channels) = (storage(bands)?, Placement::of(bands), &bands.source.channels);
    report_fields(bands);
    let mut sides = sides(bands);
    // A plane across x or y is upright with its axes in the order of the volume, and its samples stay in theirs.
    if let Some(axis) = (0..2).find(|&axis| sides[2] == 1 && placement.steps[2][axis] != 0.0) {
        sides[axis..].rotate_right(1);
        placement.steps[axis..].rotate_right(1);
    }
    if !placement.transform(&[0, 1, 2]).is_ok_and(|transform| transform.is_upright()) || channels.len() > 4 {
        return Err(Error::Options(
            "a .vtk holds neither a rotated volume nor more than 4 channels; write a .vti".into(),
        )
        .into());
    }
    let plain = |byte: u8| if byte.is_ascii_alphanumeric() { char::from(byte).into() } else { format!("%{byte:02X}") };
    let name =
        if channels.len() == 1 { joined(channels[0].name.bytes().take(80).map(plain), "") } else { "values".into() };
    let spacing = (0..3).map(|axis| placement.steps[axis][axis]);
    writeln!(file, "# vtk DataFile Version 3.0\nvorolod\nBINARY\nDATASET STRUCTURED_POINTS")?;
    writeln!(file, "DIMENSIONS {}\nORIGIN {}", joined(sides, " "), joined(placement.origin, " "))?;
    writeln!(file, "SPACING {}\nPOINT_DATA {}", joined(spacing, " "), bands.lattice.nodes())?;
    writeln!(file, "SCALARS {name} {} {}\nLOOKUP_TABLE default", names(storage.number_type)[1], channels.len())?;
    let mut bytes = Vec::new();
    while let Some(band) = bands.next(false)? {
        for values in band.values().chunks(1 << 14) {
            bytes.clear();
            storage.write(values, &mut bytes)?;
            bytes.chunks_exact_mut(storage.number_type.bytes()).for_each(<[u8]>::reverse);
            file.write_all(&bytes)?;
        }
    }
    Ok(file.write_all(b"\n")?)
}
