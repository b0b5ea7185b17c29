//! Joining sites that go round the globe: the mesh gets copies of some, a turn to the east and to the west.
//!
//! A copy a turn to the east is a natural neighbour of a query in the window only if an empty sphere passes through
//! both. Moved back by a turn, that sphere passes through the site itself and reaches the window's western end. So it is
//! enough to copy the sites on the hull, and those with a circumsphere that reaches that end: some √n of them in the
//! plane. The copies take the mesh's last numbers, and [`Meshed::indices`] leads from them to their sites.

use super::edit::{is_on_hull, neighbours};
use super::{Meshed, Query};
use crate::Result;
use crate::geometry::{LocalIds, bounding_box};

/// The rings of further copies: one for a site that cross-validation leaves out, and two for gradients.
const RINGS: usize = 3;

/// Room for rounding, as a share of a turn or of a sphere's radius.
const MARGIN: f64 = 1e-9;

impl<const D: usize, M: Query<D>> Meshed<D, M> {
    /// Does nothing unless the sites go round the globe.
    pub(super) fn joined(mut self) -> Result<Self> {
        let Some(period) = self.sites.period.filter(|period| period.is_joined) else { return Ok(self) };
        let (scale, [low, high]) = (self.sites.scale()[0], self.extent.map(|corner| corner[0]));
        let sides = [(1.0, period.end() - period.length), (-1.0, period.start + period.length)];
        for (side, sites) in sides.map(|(side, end)| (side, self.reaching(side, end * scale))) {
            let mut near = sites[0];
            for site in sites {
                let (index, mut position) = (self.indices[site as usize], self.mesh.positions()[site as usize]);
                position[0] = (self.sites.coordinates()[index as usize * D] + side * period.length) * scale;
                // A raster may hold its first columns a second time.
                let margin = MARGIN * period.length * scale;
                if !(low - margin..=high + margin).contains(&position[0])
                    && let Some(copy) = self.mesh.insert(position, near)
                {
                    near = copy;
                    self.indices.push(index);
                    self.mesh.check_memory()?;
                }
            }
        }
        (self.hull, self.extent) = (self.mesh.hull(), bounding_box(self.mesh.positions().iter().copied()));
        self.take_values();
        Ok(self)
    }

    /// The sites to copy, ascending. With `side` 1 they go east, and are those whose spheres reach west to the x of
    /// `end`. With −1 it is the reverse.
    fn reaching(&self, side: f64, end: f64) -> Vec<u32> {
        let (positions, mut spheres, mut found) = (self.mesh.positions(), Vec::new(), LocalIds::default());
        let mut reaches = |site: u32| {
            spheres.clear();
            self.mesh.support(site, &mut spheres);
            // Whether the sphere's outermost x passes `end`. The test is divided by the radius, which may be huge, and
            // errs towards yes.
            is_on_hull(&self.mesh, site)
                || spheres.iter().any(|sphere| {
                    side * (sphere.through[0] - end) * 2.0 * sphere.bend <= 1.0 - side * sphere.inward[0] + MARGIN
                })
        };
        // The sites that reach it are connected, and the outermost is among them, so a flood from there finds all.
        let outermost =
            (0..positions.len()).min_by(|&a, &b| (side * positions[a][0]).total_cmp(&(side * positions[b][0])));
        found.intern(outermost.unwrap_or(0) as u32);
        let mut visited = 0;
        while let Some(&site) = found.keys().get(visited) {
            if reaches(site) {
                self.mesh.for_each_neighbour(site, |other| _ = found.intern(other));
            }
            visited += 1;
        }
        // The search has added the first ring.
        visited = 0;
        for _ in 1..RINGS {
            let ring = visited..found.keys().len();
            visited = ring.end;
            ring.for_each(|place| self.mesh.for_each_neighbour(found.keys()[place], |other| _ = found.intern(other)));
        }
        let mut sites = found.keys().to_vec();
        sites.sort_unstable();
        sites
    }

    /// The indices of the sites at both ends of the Delaunay edges that cross the seam, ascending.
    pub(crate) fn along_seam(&self) -> Vec<usize> {
        let (count, mut found) = (self.sites.len() as u32, Vec::new());
        for copy in count..self.indices.len() as u32 {
            for site in neighbours(&self.mesh, copy).into_iter().filter(|&site| site < count) {
                found.extend([site, copy].map(|end| self.indices[end as usize] as usize));
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}
