//! The sum of [`stolen`](super::stolen) for the usual query: away from the hull, and on no circumsphere.
//!
//! Then each side of a clipped Voronoi face is known without going around its edge: a part of a
//! Voronoi edge, or the chord between two points where those leave the query's cell. So the areas
//! are sums of cross products, which are added into a table with next to no branch.

use super::bounded::{Bounds, Vertex, breadth, factors};
use super::cavity::{Cavity, Role};
use crate::geometry::spatial::number::Number;
use crate::geometry::spatial::voronoi::ACCURACY;
use crate::geometry::spatial::{Point, Tetrahedralisation, cross, opposite};
use crate::geometry::{difference, dot, squared_distance};
use crate::interpolate::lanes_of;

/// The most natural neighbours, and more than the most triangles around them.
const SITES: usize = 32;
const WALLS: usize = 2 * SITES;

/// More than the most triangles of a usual cavity, of each kind.
const FACES: usize = 256;

/// A triangle of the cavity: its sites, the member behind it and the cell before it.
#[derive(Clone, Copy, Debug, Default)]
struct Face {
    sites: [u8; 3],
    cells: [u16; 2],
}

#[derive(Debug)]
pub(super) struct Compact {
    /// By directed edge: its part of the area, which is zero between queries, and the wall triangle on it.
    areas: [[f64; SITES]; SITES],
    wall_at: [[u8; SITES]; SITES],
    /// The sites of each triangle around the cavity, and where its Voronoi edge leaves the query's cell.
    walls: [([usize; 3], Point); WALLS],
    /// The triangles between two members, and those around them all.
    faces: [[Face; FACES]; 2],
}

impl Default for Compact {
    fn default() -> Self {
        Self {
            areas: [[0.0; SITES]; SITES],
            wall_at: [[0; SITES]; SITES],
            walls: [([0; 3], [0.0; 3]); WALLS],
            faces: [[Face::default(); FACES]; 2],
        }
    }
}

impl Compact {
    /// Adds to `weights`, and returns how far they may be off in all. No cell may be outer or in doubt.
    #[inline(always)]
    pub fn sum(
        &mut self,
        mesh: &Tetrahedralisation,
        (cavity, vertices, reaches): (&Cavity, &[Vertex<f64, Bounds>], &[f64]),
        is_laplace: bool,
        p: Point,
        weights: &mut [(u32, f64)],
    ) -> f64 {
        if weights.len() > SITES || 2 * cavity.members().len() >= FACES || cavity.cells.len() > FACES {
            return f64::INFINITY;
        }
        let (mut offsets, mut joined) = ([[0.0; 3]; SITES], [0_u32; SITES]);
        offsets.iter_mut().zip(&*weights).for_each(|(offset, &(site, _))| *offset = difference(mesh.position(site), p));
        let ([mut inner, mut count], mut shifts, mut widest) = ([0; 2], 0.0, 0.0);
        for &member in cavity.members() {
            let cell = &cavity.cells[member as usize];
            let sites = cell.sites.map(|site| site as u8 % SITES as u8);
            let all = sites.into_iter().fold(0, |all, site| all | 1 << site);
            sites.into_iter().for_each(|site| joined[usize::from(site)] |= all);
            shifts += 4.0 * ACCURACY * reaches[member as usize];
            for (corner, other) in cell.across.into_iter().enumerate() {
                let face = Face { sites: opposite(sites, corner), cells: [member as u16, other as u16] };
                let is_wall = cavity.cells[other as usize].role != Role::Member;
                (self.faces[0][inner % FACES], self.faces[1][count % FACES]) = (face, face);
                inner += usize::from(!is_wall & (other > member));
                count += usize::from(is_wall);
            }
        }
        if count > WALLS {
            return f64::INFINITY;
        }
        let mut add = |face: &Face, normal: Point| {
            let [a, b, c] = face.sites.map(|site| usize::from(site) % SITES);
            let heights = [dot(normal, offsets[a]), dot(normal, offsets[b]), dot(normal, offsets[c])];
            self.areas[a][b] += heights[0] - heights[1];
            self.areas[b][c] += heights[1] - heights[2];
            self.areas[c][a] += heights[2] - heights[0];
            [a, b, c]
        };
        let ends = |face: &Face| (&vertices[usize::from(face.cells[0])], &vertices[usize::from(face.cells[1])]);
        for face in &self.faces[0][..inner] {
            let (own, beyond) = ends(face);
            add(face, cross(own.dual, beyond.dual));
        }
        for (index, (face, wall)) in (0..).zip(self.faces[1][..count].iter().zip(&mut self.walls)) {
            let (own, beyond) = ends(face);
            let (share, step) = (own.gain / (own.size + beyond.size), difference(beyond.dual, own.dual));
            let cut = [0, 1, 2].map(|axis| own.dual[axis] + share.rounded() * step[axis]);
            let [a, b, c] = add(face, cross(own.dual, beyond.dual).map(|x| x * share.rounded()));
            *wall = ([a, b, c], cut);
            (self.wall_at[a][b], self.wall_at[b][c], self.wall_at[c][a]) = (index, index, index);
            widest = if dot(cut, cut) > widest { dot(cut, cut) } else { widest };
            shifts += share.width() * breadth(step) + ACCURACY * share.rounded() * reaches[usize::from(face.cells[1])];
        }
        let walls = &self.walls[..count];
        for &([a, b, c], cut) in walls {
            for (from, to) in [(a, b), (b, c), (c, a)] {
                let chord = cross(cut, self.walls[usize::from(self.wall_at[to][from]) % WALLS].1);
                self.areas[from][to] += 0.5 * dot(chord, difference(offsets[from], offsets[to]));
            }
        }
        let mut shortest = f64::INFINITY;
        for a in 0..weights.len() {
            for b in lanes_of(joined[a] & ((1 << a) - 1)) {
                let area = std::mem::take(&mut self.areas[a][b]) + std::mem::take(&mut self.areas[b][a]);
                let [to_a, to_b] = factors::<f64>([offsets[a], offsets[b]], [0.0; 3], is_laplace);
                weights[a].1 += area * to_a;
                weights[b].1 += area * to_b;
                let length = squared_distance(offsets[a], offsets[b]);
                shortest = if length < shortest { length } else { shortest };
            }
        }
        // The cuts are the corners of the query's cell. A shifted point changes three faces, none wider than that cell.
        let nearest =
            || offsets[..weights.len()].iter().map(|&offset| dot(offset, offset)).fold(f64::INFINITY, f64::min);
        let levers = if is_laplace { 2.0 / nearest().sqrt() } else { 4.0 * widest.sqrt() };
        levers * (6.0 * widest.sqrt() * shifts + 10.0 * ACCURACY * widest * (widest / shortest).sqrt())
    }
}
