//! Walks through the tetrahedralisation: to a point, and around a site.

use std::cell::RefCell;

use super::predicates::orient;
use super::{Face, INFINITY, Point, Tetrahedralisation, corner_of, opposite};
use crate::geometry::LocalIds;

/// Where a point lies.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Place {
    Site(u32),
    /// In this inner tetrahedron or on its surface.
    Inside(u32),
    /// Strictly beyond the hull face of this outer tetrahedron.
    Beyond(u32),
}

impl Place {
    /// A tetrahedron that a new site there would destroy.
    pub fn conflict(self) -> Option<u32> {
        match self {
            Self::Site(_) => None,
            Self::Inside(tetrahedron) | Self::Beyond(tetrahedron) => Some(tetrahedron),
        }
    }
}

thread_local! {
    /// Walks around a site only read the mesh, so they keep their marks here. It is a pool, since walks nest.
    static IDLE_MARKS: RefCell<Vec<LocalIds>> = const { RefCell::new(Vec::new()) };
}

fn with_marks(work: impl FnOnce(&mut LocalIds)) {
    let mut marks = IDLE_MARKS.with_borrow_mut(Vec::pop).unwrap_or_default();
    work(&mut marks);
    marks.clear();
    IDLE_MARKS.with_borrow_mut(|idle| idle.push(marks));
}

impl Tetrahedralisation {
    /// The tetrahedron itself, or for an outer one that behind its hull face.
    #[inline(always)]
    pub fn inner(&self, tetrahedron: u32) -> u32 {
        if self.is_outer(tetrahedron) { self.twin(self.hull_face(tetrahedron)).tetrahedron() } else { tetrahedron }
    }

    /// An inner tetrahedron that has the site as a corner.
    pub fn inner_at(&self, site: u32) -> u32 {
        self.inner(self.incident[site as usize])
    }

    pub fn locate(&self, p: Point, near: u32) -> Place {
        self.walk(p, self.inner_at(near))
    }

    /// A visibility walk from an inner tetrahedron: it crosses any face that has `p` beyond it, until there is none or
    /// it leaves the hull. Among Delaunay tetrahedra this cannot cycle.
    pub fn walk(&self, p: Point, mut tetrahedron: u32) -> Place {
        // `entry ^ 0` is the face that the walk came in by, which needs no test after the first step.
        let (mut entry, mut unknown) = (0, 0..4);
        loop {
            let sites = self.corners(tetrahedron);
            let corners = self.positions_of(sites);
            let mut exits = unknown.map(|turn| entry ^ turn);
            let Some(exit) = exits.find(|&corner| orient(opposite(corners, corner), p) < 0.0) else {
                let corner = corners.iter().position(|&corner| corner == p);
                return corner.map_or(Place::Inside(tetrahedron), |corner| Place::Site(sites[corner]));
            };
            let twin = self.twin(Face::new(tetrahedron, exit));
            (tetrahedron, entry, unknown) = (twin.tetrahedron(), twin.corner(), 1..4);
            if self.corners(tetrahedron)[entry] == INFINITY {
                return Place::Beyond(tetrahedron);
            }
        }
    }

    /// Visits the face opposite a site in each of its tetrahedra, the outer ones too.
    pub(super) fn for_each_in_star(&self, site: u32, mut visit: impl FnMut(Face)) {
        with_marks(|seen| {
            seen.intern(self.incident[site as usize]);
            let mut next = 0;
            while let Some(&tetrahedron) = seen.keys().get(next) {
                let corner = corner_of(self.corners(tetrahedron), site);
                for twin in opposite(self.twins(tetrahedron), corner) {
                    seen.intern(twin.tetrahedron());
                }
                visit(Face::new(tetrahedron, corner));
                next += 1;
            }
        });
    }

    /// Visits each finite neighbour of a site once.
    pub(super) fn for_each_in_link(&self, site: u32, visit: impl FnMut(u32)) {
        with_marks(|seen| {
            self.for_each_in_star(site, |face| {
                for other in self.sites_of(face).into_iter().filter(|&other| other != INFINITY) {
                    seen.intern(other);
                }
            });
            seen.keys().iter().copied().for_each(visit);
        });
    }
}
