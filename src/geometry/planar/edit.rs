//! Insertion (Bowyer and Watson) and removal of sites.
//!
//! An insertion takes out the triangles in conflict with the new site, and joins the site to each edge of the hole's
//! rim. A removal takes out the triangles at the site, and fills the hole with the Delaunay triangles of its rim. Outer
//! triangles take part like any others, so the hull needs no code of its own.
//!
//! To *connect* a site is to give it triangles; its number and its position are the caller's business.

use super::predicates::{in_circle, in_half_plane, orient};
use super::{HalfEdge, INFINITY, Place, Point, Triangle, Triangulation};
use crate::Result;
use crate::error::bad_input;
use crate::field::MAX_SITES;
use crate::geometry::insertion_order;

/// Buffers kept between edits, so that an edit allocates nothing.
#[derive(Clone, Debug, Default)]
pub(super) struct Scratch {
    pending: Vec<HalfEdge>,
    /// The rim of a hole, counter-clockwise: a vertex and the outer side of the edge to the next.
    rim: Vec<(u32, HalfEdge)>,
    /// Parts of a hole still to fill: their first and last rim vertex and the edge that closes them.
    parts: Vec<(usize, usize, HalfEdge)>,
}

impl Triangulation {
    /// Starts from one triangle and its three outer ones, and inserts the other sites one by one.
    pub(super) fn triangulate(positions: Vec<Point>) -> Result<Self> {
        let count = positions.len();
        if count < 3 {
            bad_input!("there are too few points, {count}; at least three that do not lie on one line are needed");
        }
        if count > MAX_SITES {
            bad_input!("there are {count} sites; at most {MAX_SITES} are supported");
        }
        let order = insertion_order(&positions);
        let at = |site: u32| positions[site as usize];
        let (a, b) = (order[0], order[1]);
        if at(a) == at(b) {
            bad_input!("two sites lie at {:?}; merge them first", at(a));
        }
        let Some(&c) = order.iter().find(|&&c| orient(at(a), at(b), at(c)) != 0.0) else {
            bad_input!("all {count} points lie on one line, so they enclose no area; check the coordinate columns");
        };
        let first = if orient(at(a), at(b), at(c)) > 0.0 { [a, b, c] } else { [b, a, c] };
        let mut mesh = Self {
            leaving: vec![HalfEdge(0); count],
            positions,
            triangles: Vec::with_capacity(2 * count),
            unused_triangles: Vec::new(),
            unused_sites: Vec::new(),
            scratch: Scratch::default(),
        };
        let inner = mesh.add_triangle(first);
        let rim = [0, 2, 1].map(|corner| (first[corner], HalfEdge::new(inner, corner).previous()));
        mesh.fan(INFINITY, &rim);
        mesh.connect_all(order[2..].iter().copied().filter(|&site| site != c), a)?;
        Ok(mesh)
    }

    /// Connects sites whose positions are listed already. `near` is one that is connected.
    pub(super) fn connect_all(&mut self, sites: impl Iterator<Item = u32>, mut near: u32) -> Result<()> {
        for site in sites {
            let Ok(triangle) = self.first_conflict(self.position(site), near) else {
                bad_input!("two sites lie at {:?}; merge them first", self.position(site));
            };
            self.connect(site, triangle);
            near = site;
        }
        Ok(())
    }

    /// A triangle that a new site would destroy, or the site that is in its place.
    pub(super) fn first_conflict(&self, position: Point, near: u32) -> std::result::Result<u32, u32> {
        match self.locate(position, near) {
            Place::Site(site) => Err(site),
            Place::Inside(triangle) => Ok(triangle),
            Place::Beyond(edge) => Ok(self.twin(edge).triangle()),
        }
    }

    /// Whether `p` is in the triangle's circumcircle, which for an outer triangle is a half-plane.
    #[inline(always)]
    pub(crate) fn conflicts(&self, corners: [u32; 3], p: Point) -> bool {
        match corners {
            [INFINITY, a, b] | [b, INFINITY, a] | [a, b, INFINITY] => {
                in_half_plane(self.position(a), self.position(b), p)
            }
            [a, b, c] => in_circle(self.position(a), self.position(b), self.position(c), p),
        }
    }

    /// Replaces the triangles in conflict with a site, `first` among them, by a fan around it.
    pub(super) fn connect(&mut self, site: u32, first: u32) {
        let position = self.position(site);
        let mut scratch = std::mem::take(&mut self.scratch);
        scratch.rim.clear();
        scratch.pending.extend([2, 1, 0].map(|corner| HalfEdge::new(first, corner)));
        self.unused_triangles.push(first);
        // The hole has no site inside, so its triangles form a tree. A depth-first walk therefore meets each once, with
        // no marks, and meets the rim in order.
        while let Some(edge) = scratch.pending.pop() {
            let twin = self.twin(edge);
            if self.conflicts(self.corners(twin.triangle()), position) {
                self.unused_triangles.push(twin.triangle());
                scratch.pending.extend([twin.previous(), twin.next()]);
            } else {
                scratch.rim.push((self.origin(edge), twin));
            }
        }
        self.fan(site, &scratch.rim);
        self.scratch = scratch;
    }

    /// Joins each edge of the rim to `centre`, and links the new triangles to each other and to the outside.
    fn fan(&mut self, centre: u32, rim: &[(u32, HalfEdge)]) {
        let (mut first, mut last) = (0, 0);
        for (index, &(from, outside)) in rim.iter().enumerate() {
            let to = rim.get(index + 1).unwrap_or(&rim[0]).0;
            let triangle = self.add_triangle([from, to, centre]);
            self.link(HalfEdge::new(triangle, 0), outside);
            if index == 0 {
                first = triangle;
            } else {
                self.link(HalfEdge::new(triangle, 2), HalfEdge::new(last, 1));
            }
            last = triangle;
        }
        self.link(HalfEdge::new(first, 2), HalfEdge::new(last, 1));
    }

    /// Takes out the triangles at a site and fills the hole by gift wrapping: an open edge gets its Delaunay triangle,
    /// whose apex splits the rest of the rim into two smaller holes.
    pub(super) fn disconnect(&mut self, site: u32) {
        let mut scratch = std::mem::take(&mut self.scratch);
        scratch.pending.extend(self.spokes(site));
        scratch.rim.clear();
        for spoke in scratch.pending.drain(..) {
            scratch.rim.push((self.origin(spoke.next()), self.twin(spoke.next())));
            self.triangles[spoke.triangle() as usize].corners = [INFINITY; 3];
            self.unused_triangles.push(spoke.triangle());
        }
        let rim = &scratch.rim;
        scratch.parts.push((0, rim.len() - 1, rim[rim.len() - 1].1));
        while let Some((first, last, closing)) = scratch.parts.pop() {
            if last == first + 1 {
                self.link(closing, rim[first].1);
                continue;
            }
            let (from, to) = (rim[last].0, rim[first].0);
            let apex = first + 1 + self.delaunay_apex(from, to, &rim[first + 1..last]);
            let triangle = self.add_triangle([from, to, rim[apex].0]);
            self.link(HalfEdge::new(triangle, 0), closing);
            scratch.parts.extend([(first, apex, HalfEdge::new(triangle, 1)), (apex, last, HalfEdge::new(triangle, 2))]);
        }
        self.scratch = scratch;
    }

    /// Removes a site and gives its number to the last one. No other number may be unused.
    pub(crate) fn remove_and_renumber(&mut self, site: u32) {
        debug_assert!(self.unused_sites.is_empty());
        self.disconnect(site);
        let last = self.positions.len() as u32 - 1;
        if site != last {
            for spoke in self.spokes(last).collect::<Vec<_>>() {
                self.triangles[spoke.triangle() as usize].corners[spoke.corner()] = site;
            }
        }
        self.positions.swap_remove(site as usize);
        self.leaving.swap_remove(site as usize);
    }

    /// The index of the candidate left of the edge whose triangle with it holds no other in its circumcircle. On one
    /// side of an edge those circles are nested, so one pass finds it.
    fn delaunay_apex(&self, from: u32, to: u32, candidates: &[(u32, HalfEdge)]) -> usize {
        let mut best: Option<(usize, u32)> = None;
        for (index, &(apex, _)) in candidates.iter().enumerate() {
            let is_left = [from, to, apex].contains(&INFINITY)
                || orient(self.position(from), self.position(to), self.position(apex)) > 0.0;
            let beats = |(_, other)| apex != INFINITY && self.conflicts([from, to, other], self.position(apex));
            if is_left && best.is_none_or(beats) {
                best = Some((index, apex));
            }
        }
        best.map_or(0, |(index, _)| index)
    }

    /// Takes a slot for a triangle, whose edges are still to be linked.
    #[inline(always)]
    fn add_triangle(&mut self, corners: [u32; 3]) -> u32 {
        let triangle = self.unused_triangles.pop().unwrap_or_else(|| {
            self.triangles.push(Triangle { corners, twins: [HalfEdge(0); 3] });
            self.triangles.len() as u32 - 1
        });
        self.triangles[triangle as usize].corners = corners;
        for (corner, site) in corners.into_iter().enumerate() {
            if site != INFINITY {
                self.leaving[site as usize] = HalfEdge::new(triangle, corner);
            }
        }
        triangle
    }

    #[inline(always)]
    fn link(&mut self, edge: HalfEdge, twin: HalfEdge) {
        self.triangles[edge.triangle() as usize].twins[edge.corner()] = twin;
        self.triangles[twin.triangle() as usize].twins[twin.corner()] = edge;
    }
}
