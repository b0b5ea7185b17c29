//! Carries the metadata that an output's format cannot hold: georeferencing, the scale of its values, and legends.
//!
//! Where GDAL reads sidecars for the format, it goes into an `.aux.xml` or a `.prj`. Otherwise a note or a warning says
//! that it is lost, and names a format that keeps it.

use super::sidecars::{Legend, Renewal, pam_document};
use super::{Bands, GridFormat, Remarks};
use crate::Result;
use crate::field::{Description, Kind, NumberType};

/// To be called once the output is written. `renewal` is `None` for a device or a pipe, which has no sidecars.
pub(super) fn finish(
    format: GridFormat,
    bands: &Bands,
    renewal: Option<&Renewal>,
    remarks: &mut Remarks,
) -> Result<()> {
    let (source, crs) = (bands.source, bands.crs());
    let is_still_picture = format.is_picture() && !format.is_animation();
    // A volume and its planes lie in a scanner's space, and on no map.
    let is_of_volume = source.plane_transform.is_some() || !source.volume_fields.is_empty();
    let is_mapped = crs.is_some() || (source.transform.is_some() && !is_of_volume);
    let place = (is_still_picture && is_mapped && bands.is_on_map()).then(|| bands.transform(bands.is_upwards()));
    let legend = legend_beside(format, bands, remarks);
    let (pam, content) = match format {
        GridFormat::Tiff => match crs.filter(|crs| !crs.geo_keys().1) {
            None => (pam_document(None, None, &[], legend), "legend"),
            whole => (pam_document(whole, None, &[], legend), "whole reference system"),
        },
        GridFormat::AsciiGrid if source.is_calibrated() => {
            (pam_document(None, None, &source.channels, legend), "scale")
        }
        GridFormat::AsciiGrid => (pam_document(None, None, &[], legend), "legend"),
        _ if is_still_picture => {
            let content = if is_mapped { "georeferencing" } else { "description of bands" };
            (pam_document(crs, place.as_ref(), &bands.painted_bands(), legend), content)
        }
        _ => (None, ""),
    };
    if let Some(renewal) =
        renewal.filter(|_| format.is_picture() || matches!(format, GridFormat::Tiff | GridFormat::AsciiGrid))
    {
        remarks.notes.extend(
            pam.is_some().then(|| format!("its {content} is in an .aux.xml beside it, which GDAL and QGIS read")),
        );
        renewal.own_files(pam, remarks)?;
        match format {
            GridFormat::AsciiGrid => renewal.prj(crs, remarks)?,
            GridFormat::Tiff => renewal.world_files(bands.is_on_map(), remarks),
            _ => renewal.world_files(place.is_some(), remarks),
        }
    }
    if is_still_picture && is_mapped {
        let lost = crs.filter(|crs| crs.wkt().is_none());
        remarks.warnings.extend(
            lost.map(|_| "the reference system has no well-known text (WKT), and is lost; a .tif keeps it".into()),
        );
    } else {
        report_place(format, bands, remarks);
    }
    let holds_stored_numbers = match format {
        GridFormat::Tiff | GridFormat::NetCdf => false,
        GridFormat::Nifti | GridFormat::GzippedNifti => super::volume::nifti::scaling(bands).is_none(),
        _ if format.is_picture() => source.kind == Kind::Measurement && bands.options.number_type.is_some(),
        _ => true,
    };
    remarks.warnings.extend(stored_numbers_warning(source).filter(|_| holds_stored_numbers));
    Ok(())
}

/// The colours and names of classes that go into an `.aux.xml`. Warns of those that are lost.
fn legend_beside<'a>(format: GridFormat, bands: &Bands<'a>, remarks: &mut Remarks) -> Legend<'a> {
    let Some(classes) = bands.source.classes.as_deref() else { return Legend::default() };
    if format == GridFormat::NetCdf {
        let lost = "this format holds the labels and the names of the classes, but not their colours; a .tif does";
        remarks.warnings.extend((!classes.palette().is_empty()).then(|| lost.into()));
        return Legend::default();
    }
    let (whole, labels) = (Legend { palette: classes.palette(), names: &classes.names }, &bands.source.channels[0]);
    let are_indices = labels.min >= 0.0 && labels.max <= 255.0 && !bands.has_overlay();
    match format {
        // A TIFF's own palette has no alpha.
        GridFormat::Tiff
            if matches!(bands.number_type(), NumberType::Uint8 | NumberType::Uint16) && !classes.has_alpha() =>
        {
            Legend { palette: &[], ..whole }
        }
        GridFormat::Tiff | GridFormat::AsciiGrid => whole,
        GridFormat::Png if bands.options.number_type.is_some() => whole,
        GridFormat::Png if are_indices => Legend { palette: &[], ..whole },
        _ if format.is_picture() => {
            remarks.notes.push("it shows the colours of the classes; a .tif holds their labels".into());
            Legend::default()
        }
        _ => {
            let lost = "this format holds the labels of the classes, but not their colours and names; a .tif does";
            remarks.warnings.extend((!(whole.palette.is_empty() && whole.names.is_empty())).then(|| lost.into()));
            Legend::default()
        }
    }
}

/// Says what the output loses of its georeferencing.
fn report_place(format: GridFormat, bands: &Bands, remarks: &mut Remarks) {
    let source = bands.source;
    if format.is_picture() || matches!(format, GridFormat::Csv | GridFormat::Npy) {
        let is_flat = bands.lattice.dimensions() == 2 && source.plane_transform.is_none();
        let better = if source.labels.is_some() {
            "nc"
        } else if is_flat {
            "tif"
        } else {
            "nrrd"
        };
        let what = if format == GridFormat::Csv { "reference system" } else { "georeferencing" };
        let lost = format!("this format holds no {what}; a .{better} does");
        if bands.options.crs.is_some() {
            remarks.warnings.push(lost);
        } else if source.crs.is_some() || (source.transform.is_some() && format != GridFormat::Csv) {
            remarks.notes.push(lost);
        }
    }
    if source.period.is_some() && bands.crs().is_none() && bands.is_on_map() && format == GridFormat::Tiff {
        remarks
            .notes
            .push("it names no reference system, so nothing says that x is a longitude; --crs EPSG:4326 does".into());
    }
    // The plane is oblique if its rows and columns together move along all three axes.
    let is_oblique = |steps: &[f64]| (0..3).all(|axis| steps[axis] != 0.0 || steps[3 + axis] != 0.0);
    let is_lost = source.plane_transform.as_ref().is_some_and(|plane| is_oblique(plane.steps()) || !bands.is_on_map());
    if is_lost && matches!(format, GridFormat::Tiff | GridFormat::AsciiGrid | GridFormat::Csv | GridFormat::NetCdf) {
        remarks.warnings.push("where the plane lies in its volume is lost; a .nii or a .nrrd keeps that".into());
    }
}

/// The warning for an output that has no place for the scale and the offset of its source, if that has any.
pub(crate) fn stored_numbers_warning(source: &Description) -> Option<String> {
    let (channel, [factor, offset]) =
        source.channels.iter().find_map(|channel| Some((channel, channel.calibration?)))?;
    Some(format!(
        "it holds stored numbers, to which the scale {factor} and the offset {offset} of '{}' are not applied; --unscale applies them",
        channel.name
    ))
}
