//! The Delaunay mesh as PLY and OBJ. The first measured channel is the height; a picture lies flat.

use std::io::Write;

use super::Export;
use crate::Result;
use crate::field::Kind;
use crate::formats::csv::{push_number, write_rows};
use crate::paint::Painting;

impl Export<'_> {
    fn has_heights(&self) -> bool {
        self.source.kind == Kind::Measurement && !Painting::is_coloured(self.source)
    }

    fn vertex(&self, site: usize) -> [f64; 3] {
        let [x, y] = self.site_on_map(site);
        [x, y, if self.has_heights() { self.values(site)[0] } else { 0.0 }]
    }

    /// Counter-clockwise from above. Those whose middle has no value are left out.
    fn faces(&self) -> Result<Vec<[u32; 3]>> {
        let faces: Vec<[u32; 3]> = match self.given_simplices() {
            Some(corners) => corners.as_chunks().0.to_vec(),
            None => {
                let mesh = self.mesh()?;
                let faces = mesh.inner_triangles().map(|triangle| mesh.corners(triangle));
                faces.filter(|face| self.has_value_amid(face.iter().copied())).collect()
            }
        };
        Ok(faces.into_iter().map(|[a, b, c]| if self.is_mirrored() { [a, c, b] } else { [a, b, c] }).collect())
    }
}

pub(super) fn write_ply(mut file: impl Write, export: &Export) -> Result<()> {
    let (faces, colours) = (export.faces()?, export.colours()?);
    // Doubles, since floats would round projected coordinates to half a metre.
    writeln!(file, "ply\nformat binary_little_endian 1.0\nelement vertex {}", colours.len())?;
    ["x", "y", "z"].iter().try_for_each(|axis| writeln!(file, "property double {axis}"))?;
    ["red", "green", "blue", "alpha"].iter().try_for_each(|colour| writeln!(file, "property uchar {colour}"))?;
    let further = if export.has_heights() { &export.source.channels[1..] } else { &[] };
    for (number, channel) in (2..).zip(further) {
        let word: String =
            channel.name.chars().map(|it| if it.is_ascii_alphanumeric() { it } else { '_' }).take(64).collect();
        writeln!(file, "property double value{number}_{word}")?;
    }
    writeln!(file, "element face {}\nproperty list uchar int vertex_indices\nend_header", faces.len())?;
    for (site, colour) in colours.iter().enumerate() {
        file.write_all(export.vertex(site).map(f64::to_le_bytes).as_flattened())?;
        file.write_all(colour)?;
        export.values(site)[1..][..further.len()].iter().try_for_each(|value| file.write_all(&value.to_le_bytes()))?;
    }
    for face in faces {
        file.write_all(&[3])?;
        file.write_all(face.map(u32::to_le_bytes).as_flattened())?;
    }
    Ok(())
}

/// Colours follow the position, as MeshLab and Blender read them.
pub(super) fn write_obj(mut file: impl Write, export: &Export) -> Result<()> {
    let (faces, colours) = (export.faces()?, export.colours()?);
    write_rows(&mut file, colours.len(), 6, |site, text| {
        text.push(b'v');
        let shares = colours[site][..3].iter().map(|&colour| (f64::from(colour) / 0.0255).round() / 1e4);
        for number in export.vertex(site).into_iter().chain(shares.filter(|_| !export.has_heights())) {
            text.push(b' ');
            push_number(text, number, false);
        }
        text.push(b'\n');
    })?;
    Ok(faces.iter().try_for_each(|[a, b, c]| writeln!(file, "f {} {} {}", a + 1, b + 1, c + 1))?)
}
