//! Insertion by flips, with a log that undoes it (Ledoux and Gold, "An Efficient Natural Neighbour
//! Interpolation Algorithm for Geoscientific Modelling"). It is the reference that insertion and
//! Sibson's weights are checked against.

use std::collections::VecDeque;

use super::predicates::orient;
use super::remove::{Front, sorted};
use super::{Face, INFINITY, Point, Tetrahedralisation, corner_of, opposite};

/// The corners of the tetrahedra before and after a flip: 1 and 4, 2 and 3, or 3 and 2.
pub(crate) struct Flip([Vec<[u32; 4]>; 2]);

impl Tetrahedralisation {
    /// Adds a site with the next number, and returns the log. `None` if a site is there already.
    ///
    /// A site on a face or an edge, or in the plane of one, makes flat tetrahedra for a while. Later
    /// flips remove them, so these cases need no flips of their own.
    pub fn insert_by_flips(&mut self, p: Point, near: u32) -> Option<Vec<Flip>> {
        let first = self.locate(p, near).conflict()?;
        // Decided beforehand, since an outer tetrahedron asks the one behind it, which a flip may remove.
        let doomed: Vec<[u32; 4]> = self.used().filter(|&t| self.conflicts(t, p)).map(|t| self.corners(t)).collect();
        let site = self.positions.len() as u32;
        self.positions.push(p);
        self.incident.push(first);
        let mut pending = VecDeque::from(doomed);
        pending.retain(|&corners| corners != self.corners(first));
        let (mut log, mut waited) = (vec![self.flip(first, site)], 0);
        while let Some(corners) = pending.pop_front() {
            let tetrahedron = self.find(corners);
            if self.can_flip(tetrahedron, site) {
                log.push(self.flip(tetrahedron, site));
                waited = 0;
            } else {
                pending.push_back(corners);
                waited += 1;
                assert!(waited <= pending.len(), "no flip is possible");
            }
        }
        self.find_surviving_duals();
        Some(log)
    }

    /// Removes the last site by the inverse flips, in reverse order.
    pub fn undo(&mut self, log: Vec<Flip>) {
        log.iter().rev().for_each(|Flip([before, after])| self.replace(after, before));
        self.positions.pop();
        self.incident.pop();
        self.find_surviving_duals();
    }

    /// Whether the tetrahedron across each face has the site as a corner.
    fn faces_on_star(&self, tetrahedron: u32, site: u32) -> [bool; 4] {
        self.twins(tetrahedron).map(|twin| self.corners(twin.tetrahedron())[twin.corner()] == site)
    }

    /// The star must hold all faces that the site sees, and the edge or triangle that the flip makes must be new.
    fn can_flip(&self, tetrahedron: u32, site: u32) -> bool {
        let (corners, on_star) = (self.corners(tetrahedron), self.faces_on_star(tetrahedron, site));
        let is_seen = |corner: usize| {
            !corners.contains(&INFINITY)
                && orient(self.positions_of(opposite(corners, corner)), self.position(site)) < 0.0
        };
        let joined: Vec<u32> = (0..4).filter(|&corner| on_star[corner]).map(|corner| corners[corner]).collect();
        let mut is_new = true;
        self.for_each_in_star(site, |face| is_new &= !joined.iter().all(|other| self.sites_of(face).contains(other)));
        (1..=2).contains(&joined.len()) && is_new && (0..4).all(|corner| on_star[corner] || !is_seen(corner))
    }

    /// Takes a tetrahedron into the star of the site.
    fn flip(&mut self, tetrahedron: u32, site: u32) -> Flip {
        let corners = self.corners(tetrahedron);
        let (mut before, mut after) = (vec![corners], Vec::new());
        for (corner, is_on_star) in self.faces_on_star(tetrahedron, site).into_iter().enumerate() {
            let [a, b, c] = opposite(corners, corner);
            if is_on_star {
                before.push(self.corners(self.twin(Face::new(tetrahedron, corner)).tetrahedron()));
            } else {
                after.push([a, b, c, site]);
            }
        }
        self.replace(&before, &after);
        Flip([before, after])
    }

    fn replace(&mut self, old: &[[u32; 4]], new: &[[u32; 4]]) {
        let old: Vec<u32> = old.iter().map(|&corners| self.find(corners)).collect();
        let faces = old.iter().flat_map(|&tetrahedron| self.twins(tetrahedron));
        let around = faces.filter(|twin| !old.contains(&twin.tetrahedron()));
        let mut front: Front = around.map(|twin| (sorted(self.sites_of(twin)), twin)).collect();
        old.iter().for_each(|&tetrahedron| self.discard(tetrahedron));
        new.iter().for_each(|&corners| self.add_at_front(corners, &mut front));
        assert!(front.is_empty(), "a flip keeps its surface");
    }

    fn find(&self, corners: [u32; 4]) -> u32 {
        let mut found = INFINITY;
        self.for_each_in_star(corners[(corner_of(corners, INFINITY) + 1) % 4], |face| {
            found = if self.corners(face.tetrahedron()) == corners { face.tetrahedron() } else { found };
        });
        found
    }

    fn find_surviving_duals(&mut self) {
        let mut created = std::mem::take(&mut self.created);
        created.retain(|&tetrahedron| self.corners(tetrahedron) != super::UNUSED);
        self.created = created;
        self.find_new_duals();
        self.created.clear();
    }
}
