//! The Delaunay triangles or tetrahedra as VTK's unstructured grid, with the values at their corners.

use std::io::Write;

use super::diagram::values_of;
use super::{Diagram, escaped};
use crate::Result;
use crate::formats::csv::{push_number, write_rows};

/// VTK's numbers for a triangle and for a tetrahedron.
const CELL_TYPES: [f64; 2] = [5.0, 10.0];

pub(super) fn write(mut file: impl Write, diagram: &Diagram) -> Result<()> {
    let (mesh, dimensions) = (diagram.site_mesh()?, diagram.sites.dimensions());
    let mut on_map = mesh.vertices.coordinates().to_vec();
    diagram.source.samples_to_map(&mut on_map);
    let padded = |position: &[f64]| std::array::from_fn(|axis| position.get(axis).copied().unwrap_or(0.0));
    let points: Vec<[f64; 3]> = on_map.chunks_exact(dimensions).map(padded).collect();
    let (corners, names) = (&mesh.corners, diagram.column_names());
    let (sites, cells) = (points.len(), corners.len() / (dimensions + 1));
    writeln!(file, "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\">\n<UnstructuredGrid>")?;
    writeln!(file, "<Piece NumberOfPoints=\"{sites}\" NumberOfCells=\"{cells}\">")?;
    writeln!(file, "<PointData Scalars=\"{}\">", escaped(&names[dimensions]))?;
    for (channel, name) in names[dimensions..].iter().enumerate() {
        // The column after the channels is the level.
        let value = |vertex: usize| {
            values_of(&mesh.vertices, vertex).get(channel).copied().unwrap_or_else(|| mesh.levels[vertex].into())
        };
        write_array(&mut file, ("Float64", &escaped(name), 1), sites, value)?;
    }
    writeln!(file, "</PointData>\n<Points>")?;
    write_array(&mut file, ("Float64", "points", 3), 3 * sites, |index| points.as_flattened()[index])?;
    writeln!(file, "</Points>\n<Cells>")?;
    write_array(&mut file, ("Int64", "connectivity", 1), corners.len(), |index| corners[index].into())?;
    write_array(&mut file, ("Int64", "offsets", 1), cells, |cell| ((cell + 1) * (dimensions + 1)) as f64)?;
    write_array(&mut file, ("UInt8", "types", 1), cells, |_| CELL_TYPES[dimensions - 2])?;
    Ok(writeln!(file, "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")?)
}

fn write_array(
    mut file: impl Write,
    (number_type, name, components): (&str, &str, usize),
    length: usize,
    number: impl Fn(usize) -> f64 + Sync,
) -> Result<()> {
    writeln!(
        file,
        r#"<DataArray type="{number_type}" Name="{name}" NumberOfComponents="{components}" format="ascii">"#
    )?;
    write_rows(&mut file, length, 1, |index, text| {
        push_number(text, number(index), false);
        text.push(if index % 12 == 11 { b'\n' } else { b' ' });
    })?;
    Ok(writeln!(file, "\n</DataArray>")?)
}
