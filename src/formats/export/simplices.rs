//! The Delaunay triangles or tetrahedra as VTK's unstructured grid, with the values at their corners.

use std::io::Write;

use super::{Export, escaped};
use crate::Result;
use crate::formats::csv::{push_number, write_rows};
use crate::geometry::spatial::cross;
use crate::geometry::{Mesh, difference, dot};

/// VTK's numbers for a triangle and for a tetrahedron.
const CELL_TYPES: [f64; 2] = [5.0, 10.0];

pub(super) fn write_vtu<const D: usize, M: Mesh<D>>(mut file: impl Write, export: &Export) -> Result<()> {
    let mut on_map = export.sites.coordinates().to_vec();
    export.source.samples_to_map(&mut on_map);
    let padded = |position: &[f64]| std::array::from_fn(|axis| position.get(axis).copied().unwrap_or(0.0));
    let points: Vec<[f64; 3]> = on_map.chunks_exact(D).map(padded).collect();
    let corners = export.simplices::<D, M>(&points)?;
    let (sites, cells, names) = (points.len(), corners.len() / (D + 1), export.names());
    writeln!(file, "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\">\n<UnstructuredGrid>")?;
    writeln!(file, "<Piece NumberOfPoints=\"{sites}\" NumberOfCells=\"{cells}\">")?;
    writeln!(file, "<PointData Scalars=\"{}\">", escaped(&names[D]))?;
    for (channel, name) in names[D..].iter().enumerate() {
        let value =
            |site: usize| export.values(site).get(channel).copied().unwrap_or_else(|| export.level(site) as f64);
        write_array(&mut file, ("Float64", &escaped(name), 1), sites, value)?;
    }
    writeln!(file, "</PointData>\n<Points>")?;
    write_array(&mut file, ("Float64", "points", 3), 3 * sites, |index| points.as_flattened()[index])?;
    writeln!(file, "</Points>\n<Cells>")?;
    write_array(&mut file, ("Int64", "connectivity", 1), corners.len(), |index| corners[index].into())?;
    write_array(&mut file, ("Int64", "offsets", 1), cells, |cell| ((cell + 1) * (D + 1)) as f64)?;
    write_array(&mut file, ("UInt8", "types", 1), cells, |_| CELL_TYPES[D - 2])?;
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

impl Export<'_> {
    /// The corners of each simplex, turned so that its volume among `points` is positive. Those whose
    /// middle has no value are left out.
    fn simplices<const D: usize, M: Mesh<D>>(&self, points: &[[f64; 3]]) -> Result<Vec<u32>> {
        if let Some(mut corners) = self.given_simplices() {
            corners.chunks_exact_mut(D + 1).filter(|_| self.is_mirrored()).for_each(|simplex| simplex.swap(1, 2));
            return Ok(corners);
        }
        self.delaunay_simplices::<D, M>(points)
    }

    pub(super) fn delaunay_simplices<const D: usize, M: Mesh<D>>(&self, points: &[[f64; 3]]) -> Result<Vec<u32>> {
        let (mesh, mut corners) = (M::new(self.sites.scaled_positions())?, Vec::new());
        for site in 0..points.len() as u32 {
            mesh.for_each_simplex(site, |mut others| {
                if others.iter().any(|&other| other < site) || !self.has_value_amid(others.into_iter().chain([site])) {
                    return;
                }
                let edge = |other: &u32| difference(points[*other as usize], points[site as usize]);
                if dot(cross(edge(&others[0]), edge(&others[1])), others.get(2).map_or([0.0, 0.0, 1.0], edge)) < 0.0 {
                    others.swap(0, 1);
                }
                corners.extend([site].into_iter().chain(others));
            });
        }
        Ok(corners)
    }
}
