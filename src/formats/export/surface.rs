//! The Delaunay triangles as a surface in PLY and OBJ.
//!
//! Each writer takes the factor that turns the first value into a height. Without one the surface lies flat, as that of
//! a picture does.

use std::io::Write;

use super::Diagram;
use super::diagram::{position_of, values_of};
use crate::Result;
use crate::field::Sites;
use crate::formats::csv::{push_number, write_rows};

/// A vertex on the map, with its height.
fn point(diagram: &Diagram, vertices: &Sites, vertex: usize, height_factor: Option<f64>) -> [f64; 3] {
    let mut point = [0.0, 0.0, height_factor.map_or(0.0, |factor| factor * values_of(vertices, vertex)[0])];
    point[..2].copy_from_slice(position_of(vertices, vertex));
    diagram.source.samples_to_map(&mut point[..2]);
    point
}

pub(super) fn write_ply(mut file: impl Write, diagram: &Diagram, height_factor: Option<f64>) -> Result<()> {
    let mesh = diagram.site_mesh()?;
    let (faces, colours) = (mesh.corners.as_chunks::<3>().0, diagram.colours_of(&mesh.vertices)?);
    // Doubles, since floats would round projected coordinates to half a metre.
    writeln!(file, "ply\nformat binary_little_endian 1.0\nelement vertex {}", colours.len())?;
    ["x", "y", "z"].iter().try_for_each(|axis| writeln!(file, "property double {axis}"))?;
    ["red", "green", "blue", "alpha"].iter().try_for_each(|colour| writeln!(file, "property uchar {colour}"))?;
    let further = if height_factor.is_some() { &diagram.source.channels[1..] } else { &[] };
    for (number, channel) in (2..).zip(further) {
        let word: String =
            channel.name.chars().map(|it| if it.is_ascii_alphanumeric() { it } else { '_' }).take(64).collect();
        writeln!(file, "property double value{number}_{word}")?;
    }
    writeln!(file, "element face {}\nproperty list uchar int vertex_indices\nend_header", faces.len())?;
    for (vertex, colour) in colours.iter().enumerate() {
        file.write_all(point(diagram, &mesh.vertices, vertex, height_factor).map(f64::to_le_bytes).as_flattened())?;
        file.write_all(colour)?;
        let values = &values_of(&mesh.vertices, vertex)[1..][..further.len()];
        values.iter().try_for_each(|value| file.write_all(&value.to_le_bytes()))?;
    }
    for face in faces {
        file.write_all(&[3])?;
        file.write_all(face.map(u32::to_le_bytes).as_flattened())?;
    }
    Ok(())
}

/// The colours of a flat surface follow each position, where MeshLab and Blender read them.
pub(super) fn write_obj(mut file: impl Write, diagram: &Diagram, height_factor: Option<f64>) -> Result<()> {
    let mesh = diagram.site_mesh()?;
    let (faces, colours) = (mesh.corners.as_chunks::<3>().0, diagram.colours_of(&mesh.vertices)?);
    write_rows(&mut file, colours.len(), 6, |vertex, text| {
        text.push(b'v');
        // From 0 to 1, with four decimals.
        let shares = colours[vertex][..3].iter().map(|&colour| (f64::from(colour) / 0.0255).round() / 1e4);
        let position = point(diagram, &mesh.vertices, vertex, height_factor);
        for number in position.into_iter().chain(shares.filter(|_| height_factor.is_none())) {
            text.push(b' ');
            push_number(text, number, false);
        }
        text.push(b'\n');
    })?;
    Ok(faces.iter().try_for_each(|[a, b, c]| writeln!(file, "f {} {} {}", a + 1, b + 1, c + 1))?)
}
