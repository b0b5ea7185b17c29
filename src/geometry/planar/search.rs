//! Walks through the triangulation: to a point, to its nearest site, and along the hull.

use super::{HalfEdge, INFINITY, Point, Triangulation};
use crate::geometry::{difference, dot, squared_distance};

/// Where a point lies.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Place {
    Site(u32),
    /// In this inner triangle or on its edge.
    Inside(u32),
    /// Strictly beyond this hull edge, given by its inner side.
    Beyond(HalfEdge),
}

impl Triangulation {
    /// A visibility walk: it crosses any edge that has `p` beyond it, until there is none or it leaves the hull. In a
    /// Delaunay triangulation this cannot cycle.
    pub fn locate(&self, p: Point, near: u32) -> Place {
        let mut entry = self.leaving[near as usize];
        while self.is_outer(entry.triangle()) {
            entry = self.twin(entry.previous());
        }
        let is_beyond = |edge: HalfEdge| self.side(edge, p) < 0.0;
        let mut exit = Some(entry).filter(|&edge| is_beyond(edge));
        loop {
            if let Some(edge) = exit {
                entry = self.twin(edge);
                if self.origin(entry.previous()) == INFINITY {
                    return Place::Beyond(edge);
                }
            }
            // `p` is known not to be beyond `entry`.
            exit = [entry.next(), entry.previous()].into_iter().find(|&edge| is_beyond(edge));
            if exit.is_none() {
                let site = self.corners(entry.triangle()).into_iter().find(|&site| self.position(site) == p);
                return site.map_or(Place::Inside(entry.triangle()), Place::Site);
            }
        }
    }

    /// The point of the hull nearest to `p`, which lies beyond `edge`: a hull edge and the share of
    /// the way along it.
    pub fn nearest_on_hull(&self, p: Point, mut edge: HalfEdge) -> (HalfEdge, f64) {
        let share = |edge: HalfEdge| {
            let [from, to] = self.ends(edge);
            dot(difference(p, from), difference(to, from)) / squared_distance(from, to)
        };
        let (start, forwards) = (edge, share(edge) > 1.0);
        while if forwards { share(edge) > 1.0 } else { share(edge) < 0.0 } {
            // The neighbouring hull edge belongs to the neighbouring outer triangle.
            let outer = self.twin(edge);
            edge = if forwards {
                self.twin(self.twin(outer.previous()).previous())
            } else {
                self.twin(self.twin(outer.next()).next())
            };
            // Far from a tiny hull, rounding can leave no edge that says stop.
            if edge == start {
                break;
            }
        }
        (edge, share(edge).clamp(0.0, 1.0))
    }
}
