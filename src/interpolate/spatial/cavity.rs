//! The tetrahedra whose spheres hold a query, and the Voronoi faces that its cell cuts.
//!
//! Each Delaunay edge has a Voronoi face, whose corners are the circumcentres of the tetrahedra around the edge. A
//! query can take area only next to the centres of spheres that hold it. So of each ring of tetrahedra, only a run of
//! members and the one before and after it are needed. Their centres make a [`Polygon`], which is cut into [`Piece`]s
//! to be measured.
//!
//! A *cell* here is a tetrahedron that the flood has met, not a Voronoi cell.

use std::ops::Range;

use crate::geometry::spatial::number::{Arithmetic, cross, dot};
use crate::geometry::spatial::{Tetrahedralisation, corner_of};
use crate::geometry::{LocalIds, push_if};

/// The edges of a tetrahedron, each followed by the other two corners in counter-clockwise order.
const EDGES: [[usize; 4]; 6] = [[0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2], [1, 2, 0, 3], [1, 3, 2, 0], [2, 3, 0, 1]];

/// What a flood makes of a tetrahedron.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// Its sphere may hold a query.
    Member,
    /// Its sphere holds no query, but lies between those of a group, so the flood passes through it.
    Passage,
    /// The flood stops here. Its centre may still be a corner of a polygon.
    Border,
    /// It lies beyond the hull, so its dual is a ray.
    Outer,
}

/// A tetrahedron that the flood has met. Only a member has its `sites` set, and only a member or a passage the cells
/// `across` its faces.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub role: Role,
    pub sites: [u32; 4],
    pub across: [u32; 4],
}

/// A convex part of the Voronoi face between two sites that holds all that a query can take of it.
#[derive(Clone, Debug)]
pub(super) struct Polygon {
    pub sites: [u32; 2],
    /// In [`Cavity::corners`]; counter-clockwise as seen from the second site.
    pub corners: Range<usize>,
    /// The outer cells before the first and after the last corner.
    pub rays: [Option<u32>; 2],
}

/// A part of a polygon, by cells. The area of one with a ray is that for a unit of length along it.
#[derive(Clone, Copy, Debug)]
pub(super) enum Piece {
    Triangle([u32; 3]),
    /// Two corners and the ray along which their segment is swept.
    Strip([u32; 3]),
    /// A corner and two rays.
    Wedge([u32; 3]),
}

/// The result of a flood. Cells and sites are numbered from 0 here, in the order in which they were met.
#[derive(Debug, Default)]
pub(super) struct Cavity {
    pub cells: Vec<Cell>,
    pub polygons: Vec<Polygon>,
    /// The cells at the corners of all polygons, one polygon after the other.
    pub corners: Vec<u32>,
    members: Vec<u32>,
    /// The cells of the last wave that the flood goes on from.
    front: Vec<u32>,
    tetrahedra: LocalIds,
    sites: LocalIds,
}

impl Cavity {
    /// The mesh's numbers of the cells.
    #[inline(always)]
    pub fn tetrahedra(&self) -> &[u32] {
        self.tetrahedra.keys()
    }

    /// The mesh's numbers of the members' sites.
    #[inline(always)]
    pub fn sites(&self) -> &[u32] {
        self.sites.keys()
    }

    #[inline(always)]
    pub fn members(&self) -> &[u32] {
        &self.members
    }

    /// Floods from the tetrahedron `first`, and calls `role_of` once for each cell, in the order of their numbers.
    /// Returns false if `gives_up`, which is asked before each wave, says so.
    #[inline(always)]
    pub fn flood(
        &mut self,
        mesh: &Tetrahedralisation,
        first: u32,
        gives_up: impl Fn() -> bool,
        mut role_of: impl FnMut(u32) -> Role,
    ) -> bool {
        self.cells.clear();
        self.members.clear();
        self.tetrahedra.clear();
        self.sites.clear();
        self.tetrahedra.intern(first);
        // Wave by wave, so that no branch waits for the answer on a cell.
        while self.cells.len() < self.tetrahedra.keys().len() {
            if gives_up() {
                return false;
            }
            let start = self.cells.len();
            self.front.clear();
            for (cell, &tetrahedron) in (start as u32..).zip(&self.tetrahedra.keys()[start..]) {
                let role = role_of(tetrahedron);
                self.cells.push(Cell { role, sites: [0; 4], across: [0; 4] });
                push_if(&mut self.front, matches!(role, Role::Member | Role::Passage), cell);
                push_if(&mut self.members, role == Role::Member, cell);
            }
            for &cell in &self.front {
                let twins = mesh.twins(self.tetrahedra.keys()[cell as usize]);
                for (across, twin) in self.cells[cell as usize].across.iter_mut().zip(twins) {
                    *across = self.tetrahedra.intern(twin.tetrahedron()).0;
                }
            }
        }
        for &member in &self.members {
            let corners = mesh.corners(self.tetrahedra.keys()[member as usize]);
            for (local, site) in self.cells[member as usize].sites.iter_mut().zip(corners) {
                *local = self.sites.intern(site).0;
            }
        }
        true
    }

    /// Makes a polygon of each run of members around an edge, with the cell before and after it.
    pub fn find_polygons(&mut self) {
        self.polygons.clear();
        self.corners.clear();
        for index in 0..self.members.len() {
            let member = self.members[index];
            let Cell { sites, across, .. } = self.cells[member as usize];
            // Each polygon is made once: a closed ring by its lowest member, and any other run by its start. `starts`
            // gets a bit for each edge at which this member may be that one.
            let is_earlier = across.map(|other| (other < member) & self.is_member(other));
            let is_later = across.map(|other| (other > member) & self.is_member(other));
            let mut starts = 0_u32;
            for (bit, [i, j, k, l]) in EDGES.into_iter().enumerate() {
                let is_start = |next: usize, last: usize| !is_earlier[last] & (!is_later[last] | is_later[next]);
                let is_forward = sites[i] < sites[j];
                starts |= u32::from((is_forward & is_start(k, l)) | (!is_forward & is_start(l, k))) << bit;
            }
            for bit in crate::interpolate::lanes_of(starts) {
                let [i, j, k, l] = EDGES[bit];
                let [k, l] = std::hint::select_unpredictable(sites[i] < sites[j], [k, l], [l, k]);
                let ends = [sites[i].min(sites[j]), sites[i].max(sites[j])];
                self.go_around(ends, [across[l], member, across[k]], sites[l]);
            }
        }
    }

    #[inline(always)]
    fn is_member(&self, cell: u32) -> bool {
        self.cells[cell as usize].role == Role::Member
    }

    /// Walks around the edge between `sites` and adds the polygon, unless `first` turns out not to be where it starts.
    /// `shared` is the third site of the face between `first` and `next`.
    #[inline(always)]
    fn go_around(&mut self, sites: [u32; 2], [before, first, mut next]: [u32; 3], mut shared: u32) {
        let (start, role_before) = (self.corners.len(), self.cells[before as usize].role);
        let may_close = role_before == Role::Member;
        if !may_close && role_before != Role::Outer {
            self.corners.push(before);
        }
        self.corners.push(first);
        let least = if may_close { first + 1 } else { 0 };
        while self.is_member(next) & (next >= least) {
            self.corners.push(next);
            let cell = &self.cells[next as usize];
            next = cell.across[corner_of(cell.sites, shared)];
            // The exclusive or cancels the edge's ends and the old third site, and leaves the new one.
            shared ^= cell.sites.into_iter().fold(sites[0] ^ sites[1], |all, site| all ^ site);
        }
        let role_after = self.cells[next as usize].role;
        if may_close && next != first {
            return self.corners.truncate(start);
        }
        if !may_close && role_after != Role::Outer && next != before {
            self.corners.push(next);
        }
        let rays = [(role_before == Role::Outer).then_some(before), (role_after == Role::Outer).then_some(next)];
        self.polygons.push(Polygon { sites, corners: start..self.corners.len(), rays });
    }

    /// Visits a fan of triangles from the first corner, and then the pieces with rays, each with twice
    /// its area times the length of `edge`. `dual` gives a cell's Voronoi vertex or ray.
    ///
    /// No vertex is subtracted from one that it is then multiplied by, so a far one costs no digits.
    #[inline(always)]
    pub fn for_each_piece<T: Arithmetic>(
        &self,
        polygon: &Polygon,
        edge: &[T; 3],
        dual: impl Fn(u32) -> [T; 3],
        mut visit: impl FnMut(Piece, T),
    ) {
        let corners = &self.corners[polygon.corners.clone()];
        let first = corners[0];
        let turned = |cell: u32| cross(edge, &dual(cell));
        if let [_, second, rest @ ..] = corners {
            let (normal, mut previous) = (turned(first), *second);
            let mut fanned = dot(&normal, &dual(previous));
            for &corner in rest {
                let next = dot(&normal, &dual(corner));
                let area = dot(&turned(previous), &dual(corner)) + (fanned - next.clone());
                visit(Piece::Triangle([first, previous, corner]), area);
                (previous, fanned) = (corner, next);
            }
        }
        self.for_each_unbounded_piece(polygon, edge, dual, visit);
    }

    /// The same for the pieces with rays alone.
    #[inline(always)]
    pub fn for_each_unbounded_piece<T: Arithmetic>(
        &self,
        polygon: &Polygon,
        edge: &[T; 3],
        dual: impl Fn(u32) -> [T; 3],
        mut visit: impl FnMut(Piece, T),
    ) {
        let (first, last) = (self.corners[polygon.corners.start], self.corners[polygon.corners.end - 1]);
        if let Some(ray) = polygon.rays[0].or(polygon.rays[1]) {
            let normal = cross(edge, &dual(ray));
            visit(Piece::Strip([first, last, ray]), dot(&normal, &dual(first)) - dot(&normal, &dual(last)));
        }
        if let [Some(before), Some(after)] = polygon.rays {
            visit(Piece::Wedge([last, before, after]), dot(edge, &cross(&dual(after), &dual(before))));
        }
    }
}
