//! The sites that have arrived since an update, by the sites that they lie beside.

use std::ops::Range;

use crate::geometry::Mesh;

const END: u32 = u32::MAX;

/// A linked list for each site, which clears in the time of its content.
#[derive(Default)]
pub(super) struct Newcomers {
    heads: Vec<u32>,
    links: Vec<Link>,
}

struct Link {
    newcomer: u32,
    beside: u32,
    next: u32,
}

impl Newcomers {
    pub fn clear(&mut self) {
        self.links.drain(..).for_each(|link| self.heads[link.beside as usize] = END);
    }

    pub fn is_empty(&self) -> bool {
        self.links.is_empty()
    }

    pub fn list<const D: usize>(&mut self, mesh: &impl Mesh<D>, newcomers: Range<u32>) {
        self.heads.resize(mesh.positions().len(), END);
        for newcomer in newcomers {
            mesh.for_each_neighbour(newcomer, |beside| {
                let next = std::mem::replace(&mut self.heads[beside as usize], self.links.len() as u32);
                self.links.push(Link { newcomer, beside, next });
            });
        }
    }

    #[inline(always)]
    pub fn beside(&self, site: u32) -> impl Iterator<Item = u32> {
        let link = |index: u32| self.links.get(index as usize);
        std::iter::successors(link(self.heads[site as usize]), move |last| link(last.next)).map(|link| link.newcomer)
    }
}
