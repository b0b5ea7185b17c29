//! Meshes in text. They look like tables, but the rows of their faces and normals are no points.

use super::split::{Records, SPACE, comment};
use crate::Result;
use crate::error::bad_input;

/// The statements of Wavefront OBJ that meshes use.
const OBJ_STATEMENTS: &[&str] = &["v", "vt", "vn", "vp", "f", "l", "p", "o", "g", "s", "mtllib", "usemtl"];
/// The statements that are looked at.
const FIRST_STATEMENTS: usize = 1000;

fn statement(record: &[u8]) -> &[u8] {
    record.trim_ascii_start().split(u8::is_ascii_whitespace).next().unwrap_or_default()
}

/// Whether the text starts like Wavefront OBJ, of which only the vertices are read.
pub(super) fn is_obj(head: &[u8], is_last: bool) -> bool {
    let records = Records::new(head, SPACE, is_last).map(|(_, record)| record);
    let records = records.filter(|record| !record.trim_ascii().is_empty() && comment(record).is_none());
    let statements: Vec<&[u8]> = records.take(FIRST_STATEMENTS).map(statement).collect();
    let is_known = |statement: &&[u8]| OBJ_STATEMENTS.iter().any(|known| known.as_bytes() == *statement);
    statements.contains(&&b"v"[..]) && statements.iter().all(is_known)
}

pub(super) fn is_obj_vertex(record: &[u8]) -> bool {
    statement(record) == b"v"
}

/// Refuses the other meshes. PLY without faces is a table under a title.
pub(super) fn refuse(head: &[u8]) -> Result<()> {
    let text = String::from_utf8_lossy(head);
    let lines = || text.lines().map(str::trim).filter(|line| !line.is_empty());
    let has_faces = |line: &str| line.strip_prefix("element face").is_some_and(|count| count.trim() != "0");
    let name = match lines().next().unwrap_or_default() {
        "ply" if lines().any(has_faces) => "PLY",
        first if matches!(first.split(' ').next(), Some("OFF" | "COFF" | "NOFF")) && !first.contains(['x', 'X']) => {
            "OFF"
        }
        first if first.starts_with("solid") && lines().any(|line| line == "outer loop") => "STL",
        first if first.starts_with("# vtk DataFile") => "VTK",
        first if first.starts_with("GOCAD TSurf") => "GOCAD",
        "$MeshFormat" => "Gmsh",
        "MESH2D" => "2DM",
        _ => return Ok(()),
    };
    bad_input!("this is a mesh in the {name} format, which is not read as an input; save its vertices as CSV or OBJ")
}
