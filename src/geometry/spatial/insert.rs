//! Insertion of sites (Bowyer and Watson).
//!
//! The tetrahedra whose spheres hold the new site are its cavity. They are taken out, and each triangle of the cavity's
//! *wall* is joined to the site. The new tetrahedra are then linked to each other along the wall's edges: through a
//! table for the usual small wall, and by sorting for a large one.
//!
//! The module `flips` reaches the same result one flip at a time, and the tests compare the two.

use rayon::prelude::*;

use super::growth::Growth;
use super::predicates::{are_collinear, in_sphere, orient};
use super::{Face, INFINITY, Point, Tetrahedralisation, Tetrahedron, UNUSED, opposite};
use crate::error::bad_input;
use crate::geometry::{MeshError, insertion_order};
use crate::{Limits, Result};

/// The most sites on the wall of a cavity whose edges are matched in a table.
const TABLE_SIDE: usize = 64;

/// What sites that fill space make, rounded up. It only sizes an allocation.
const USUAL_TETRAHEDRA_PER_SITE: usize = 7;

/// Buffers kept between insertions, so that one allocates nothing.
#[derive(Clone, Debug, Default)]
pub(super) struct Cavity {
    pending: Vec<Tetrahedron>,
    /// The triangles around the cavity as seen from within, each with its far side.
    wall: Vec<([u32; 3], Face)>,
    /// For each site, the insertion that last met it, and its number on that one's wall. The index is the site plus
    /// one, which wraps [`INFINITY`] to 0.
    numbers: Vec<(u32, u32)>,
    insertions: u32,
    /// The new face that stands on each directed edge of the wall.
    table: Vec<Face>,
}

impl Tetrahedralisation {
    pub(super) fn tetrahedralise(positions: Vec<Point>, limits: Limits) -> std::result::Result<Self, MeshError> {
        let order = insertion_order(&positions);
        let first = first_tetrahedron(&positions, &order).map_err(MeshError::Degenerate)?;
        let mut mesh = Self::of_tetrahedron(positions, first);
        mesh.growth.limits = limits;
        mesh.connect_all(order.into_iter().filter(|site| !first.contains(site)).collect(), first[0])?;
        Ok(mesh)
    }

    /// Connects `sites`, which are all that have a position but no tetrahedra yet. `near` is a connected site.
    pub(super) fn connect_all(&mut self, sites: Vec<u32>, mut near: u32) -> std::result::Result<(), MeshError> {
        let all = self.positions.len();
        self.tetrahedra.reserve(USUAL_TETRAHEDRA_PER_SITE * sites.len());
        // Most tetrahedra are destroyed again, so the duals wait until the end.
        self.duals = Vec::new();
        for (connected, site) in (all - sites.len() + 1..).zip(sites) {
            let Some(conflict) = self.locate(self.position(site), near).conflict() else {
                let message = format!("two sites lie at {:?}; merge them first", self.position(site));
                return Err(MeshError::Degenerate(crate::Error::Input(message)));
            };
            self.connect(site, conflict);
            self.growth.check(self.tetrahedra.len(), connected, all).map_err(MeshError::TooLarge)?;
            near = site;
        }
        self.sort_tetrahedra();
        let all = (0..self.tetrahedra.len() as u32).into_par_iter().with_min_len(1 << 13);
        self.duals = all.map(|tetrahedron| self.find_dual(tetrahedron)).collect();
        Ok(())
    }

    /// A mesh of one inner tetrahedron and its four outer ones. The other positions are not yet connected.
    pub(super) fn of_tetrahedron(positions: Vec<Point>, corners: [u32; 4]) -> Self {
        let mut mesh = Self {
            incident: vec![0; positions.len()],
            positions,
            tetrahedra: Vec::new(),
            duals: Vec::new(),
            unused_tetrahedra: Vec::new(),
            unused_sites: Vec::new(),
            created: Vec::new(),
            cavity: Cavity::default(),
            growth: Growth::default(),
        };
        let inner = mesh.add(corners);
        let outside = |corner: usize| {
            let [a, b, c] = opposite(corners, corner);
            ([b, a, c], Face::new(inner, corner))
        };
        mesh.fill(INFINITY, &mut Cavity { wall: (0..4).map(outside).collect(), ..Cavity::default() });
        mesh
    }

    /// Whether `p` is in the tetrahedron's circumsphere. For an outer one that is the half-space
    /// beyond its hull face, and in that face's plane its circumdisc.
    #[inline(always)]
    pub(super) fn conflicts(&self, mut tetrahedron: u32, p: Point) -> bool {
        if self.is_outer(tetrahedron) {
            let face = self.hull_face(tetrahedron);
            let side = orient(self.positions_of(self.sites_of(face)), p);
            if side != 0.0 {
                return side > 0.0;
            }
            // The sphere of the tetrahedron behind the face cuts the plane in that disc, so it decides. If the current
            // insertion has discarded it, it was in conflict.
            tetrahedron = self.twin(face).tetrahedron();
            if self.corners(tetrahedron) == UNUSED {
                return true;
            }
        }
        in_sphere(self.positions_of(self.corners(tetrahedron)), p)
    }

    /// Replaces the tetrahedra in conflict with a site, `first` among them, by a star around it.
    pub(super) fn connect(&mut self, site: u32, first: u32) {
        let position = self.position(site);
        let mut cavity = std::mem::take(&mut self.cavity);
        cavity.wall.clear();
        cavity.pending.push(self.tetrahedra[first as usize]);
        self.discard(first);
        while let Some(Tetrahedron { corners, twins }) = cavity.pending.pop() {
            for (corner, twin) in twins.into_iter().enumerate() {
                let other = twin.tetrahedron();
                if self.corners(other) == UNUSED {
                    continue;
                }
                if self.conflicts(other, position) {
                    cavity.pending.push(self.tetrahedra[other as usize]);
                    self.discard(other);
                } else {
                    cavity.wall.push((opposite(corners, corner), twin));
                }
            }
        }
        self.fill(site, &mut cavity);
        self.cavity = cavity;
    }

    /// Joins each triangle of the wall to the apex.
    fn fill(&mut self, apex: u32, cavity: &mut Cavity) {
        self.created.clear();
        for &([a, b, c], outside) in &cavity.wall {
            let tetrahedron = self.add([a, b, c, apex]);
            self.link(Face::new(tetrahedron, 3), outside);
        }
        // The wall is a closed surface, so Euler's formula gives the number of its sites.
        if cavity.wall.len() / 2 + 2 <= TABLE_SIDE {
            return self.link_by_table(cavity);
        }
        // Each edge of the wall has two new faces on it, which sorting brings together.
        let mut sides = Vec::with_capacity(3 * cavity.wall.len());
        for (&tetrahedron, &(sites, _)) in self.created.iter().zip(&cavity.wall) {
            sides.extend(edges(sites).map(|([a, b], corner)| ([a.min(b), a.max(b)], Face::new(tetrahedron, corner))));
        }
        sides.sort_unstable_by_key(|&(edge, _)| edge);
        sides.chunks_exact(2).for_each(|pair| self.link(pair[0].1, pair[1].1));
    }

    /// Numbers the wall's sites from 0 and enters each new face under its directed edge. Its twin is then the entry for
    /// the reverse edge. Every entry that is read was just written, so the table is never cleared.
    fn link_by_table(&mut self, cavity: &mut Cavity) {
        cavity.insertions = cavity.insertions.wrapping_add(1);
        if cavity.insertions == 0 {
            (cavity.insertions, cavity.numbers) = (1, Vec::new());
        }
        cavity.numbers.resize(self.positions.len() + 1, (0, 0));
        cavity.table.resize(TABLE_SIDE * TABLE_SIDE, Face(0));
        let mut count = 0;
        for (&tetrahedron, (sites, _)) in self.created.iter().zip(&mut cavity.wall) {
            for site in sites.iter_mut() {
                let entry = &mut cavity.numbers[site.wrapping_add(1) as usize];
                let is_new = entry.0 != cavity.insertions;
                *site = std::hint::select_unpredictable(is_new, count, entry.1);
                *entry = (cavity.insertions, *site);
                count += u32::from(is_new);
            }
            for ([from, to], corner) in edges(*sites) {
                cavity.table[from as usize * TABLE_SIDE + to as usize] = Face::new(tetrahedron, corner);
            }
        }
        for (&tetrahedron, &(sites, _)) in self.created.iter().zip(&cavity.wall) {
            let twins = &mut self.tetrahedra[tetrahedron as usize].twins;
            for ([from, to], corner) in edges(sites) {
                twins[corner] = cavity.table[to as usize * TABLE_SIDE + from as usize];
            }
        }
    }

    /// Drops the unused slots and orders the tetrahedra like their sites, so that near ones share
    /// cache lines if the sites do.
    fn sort_tetrahedra(&mut self) {
        // A counting sort by the lowest corner.
        let key = |tetrahedron: u32| self.corners(tetrahedron).into_iter().fold(INFINITY, u32::min) as usize;
        let mut starts = vec![0_u32; self.positions.len() + 1];
        self.used().for_each(|tetrahedron| starts[key(tetrahedron) + 1] += 1);
        (1..starts.len()).for_each(|site| starts[site] += starts[site - 1]);
        let mut places = vec![0; self.tetrahedra.len()];
        for tetrahedron in self.used() {
            places[tetrahedron as usize] = starts[key(tetrahedron)];
            starts[key(tetrahedron)] += 1;
        }
        let mut sorted = vec![self.tetrahedra[0]; starts[self.positions.len()] as usize];
        for tetrahedron in self.used() {
            let twins =
                self.twins(tetrahedron).map(|twin| Face::new(places[twin.tetrahedron() as usize], twin.corner()));
            sorted[places[tetrahedron as usize] as usize] = Tetrahedron { corners: self.corners(tetrahedron), twins };
        }
        self.incident.iter_mut().for_each(|tetrahedron| *tetrahedron = places[*tetrahedron as usize]);
        self.tetrahedra = sorted;
        self.unused_tetrahedra.clear();
    }
}

/// The directed edges of a triangle, each with the corner opposite.
#[inline(always)]
fn edges([a, b, c]: [u32; 3]) -> [([u32; 2], usize); 3] {
    [([b, c], 0), ([c, a], 1), ([a, b], 2)]
}

/// The exact predicates multiply five differences, which must neither overflow nor underflow.
pub(super) fn check_range(positions: &[Point]) -> Result<()> {
    if let Some(x) = positions.as_flattened().iter().find(|&&x| x != 0.0 && !(1e-45..=1e45).contains(&x.abs())) {
        bad_input!("the scale makes a coordinate {x:e}, which is not between 1e-45 and 1e45; choose a milder one");
    }
    Ok(())
}

/// The first four sites of the order that enclose a volume, positively oriented.
pub(super) fn first_tetrahedron(positions: &[Point], order: &[u32]) -> Result<[u32; 4]> {
    let count = positions.len();
    if count < 4 {
        bad_input!("there are too few points, {count}; at least four that do not lie in one plane are needed");
    }
    check_range(positions)?;
    let at = |site: u32| positions[site as usize];
    let find = |test: &dyn Fn(Point) -> bool| order.iter().copied().find(|&site| test(at(site)));
    let a = order[0];
    let b = find(&|p| p != at(a)).unwrap_or(a);
    let Some(c) = find(&|p| !are_collinear(at(a), at(b), p)) else {
        bad_input!("all {count} points lie on one line, so they enclose no volume; check the coordinate columns");
    };
    let Some(d) = find(&|p| orient([a, b, c].map(at), p) != 0.0) else {
        bad_input!(
            "all {count} points lie in one plane, so they enclose no volume; treat them as 2D, with two \
             coordinates (--coords x,y)"
        );
    };
    Ok(if orient([a, b, c].map(at), at(d)) > 0.0 { [a, b, c, d] } else { [b, a, c, d] })
}
