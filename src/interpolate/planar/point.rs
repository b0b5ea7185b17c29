//! The weights at one point, in double precision and on exact predicates.
//!
//! A query p would destroy the triangles whose circles hold it. Each of their edges has a piece of
//! Voronoi edge that p's cell would swallow or cut, and adds to the weights of its two ends (see
//! `edge_sum`). For the order k, the area that it adds is multiplied by the sum of all products of
//! k − 1 powers of p, taken at the two ends of that piece. Laplace's weights come from the rim alone.

use crate::geometry::planar::predicates::{self, cross};
use crate::geometry::planar::{HalfEdge, Place, Point, Triangulation, cotangent, to_centre};
use crate::geometry::{Mesh, difference, dot, squared_distance};
use crate::interpolate::Interpolant;
use crate::interpolate::number::{Dual, Number, OfQuery};

/// Buffers for point queries.
#[derive(Debug, Default)]
pub(crate) struct PointWeights {
    weights: Vec<(u32, f64)>,
    cavity: Cavity,
}

/// The edges of the triangles that a query would destroy, each once, in the order of a flood.
#[derive(Debug, Default)]
struct Cavity {
    edges: Vec<CavityEdge>,
}

#[derive(Clone, Copy, Debug)]
struct CavityEdge {
    /// With a destroyed triangle on its left.
    edge: HalfEdge,
    /// The places of its ends among the weights.
    ends: [u32; 2],
    /// Whether the triangle on its right survives.
    is_rim: bool,
}

impl PointWeights {
    /// The sites that count at `p`, each once, with weights that sum to 1. Beyond the hull they are those at the hull's
    /// nearest point, except that the constant interpolant still takes the nearest site.
    pub fn compute(&mut self, mesh: &Triangulation, interpolant: Interpolant, p: Point, near: u32) -> &[(u32, f64)] {
        self.weights.clear();
        match (interpolant, mesh.locate(p, near)) {
            (_, Place::Site(site)) => self.weights.push((site, 1.0)),
            (Interpolant::Constant, Place::Inside(triangle)) => {
                self.weights.push((mesh.nearest_site(p, mesh.corners(triangle)[0]), 1.0));
            }
            (Interpolant::Constant, Place::Beyond(edge)) => {
                self.weights.push((mesh.nearest_site(p, mesh.origin(edge)), 1.0));
            }
            (_, Place::Beyond(edge)) => along_hull(mesh, mesh.nearest_on_hull(p, edge), &mut self.weights),
            (_, Place::Inside(triangle)) => {
                // On the hull all are linear, and the cavity there is often large.
                let is_on = |edge| mesh.is_outer(mesh.twin(edge).triangle()) && mesh.side(edge, p) == 0.0;
                let is_on_hull = (0..3).any(|corner| is_on(HalfEdge::new(triangle, corner)));
                let interpolant = if is_on_hull { Interpolant::Linear } else { interpolant };
                self.cavity.weigh(mesh, interpolant, triangle, p, &mut self.weights);
            }
        }
        self.weights.retain(|&(_, weight)| weight > 0.0);
        normalise(&mut self.weights);
        &self.weights
    }

    /// The weights with their gradients. A point beyond the hull that `is_inside` is taken to be on it.
    pub fn with_gradients(
        &mut self,
        mesh: &Triangulation,
        interpolant: Interpolant,
        p: Point,
        near: u32,
        is_inside: bool,
    ) -> Vec<(u32, Dual<2>)> {
        let mut weights = Vec::with_capacity(8);
        match mesh.locate(p, near) {
            Place::Site(site) => weights.push((site, Dual::of(1.0))),
            Place::Inside(triangle) => self.cavity.weigh(mesh, interpolant, triangle, p, &mut weights),
            Place::Beyond(edge) => match mesh.nearest_on_hull(p, edge) {
                (edge, _) if is_inside => self.cavity.weigh(mesh, interpolant, edge.triangle(), p, &mut weights),
                nearest => along_hull(mesh, nearest, &mut weights),
            },
        }
        normalise(&mut weights);
        weights
    }
}

fn total<T: Number>(weights: &[(u32, T)]) -> T {
    weights.iter().fold(T::of(0.0), |total, &(_, weight)| total + weight)
}

fn normalise<T: Number>(weights: &mut [(u32, T)]) {
    let total = total(weights);
    weights.iter_mut().for_each(|(_, weight)| *weight = *weight / total);
}

/// The linear weights at a share of the way along a hull edge. At either end they do not change with the query.
fn along_hull<T: OfQuery<2>>(mesh: &Triangulation, (edge, share): (HalfEdge, f64), weights: &mut Vec<(u32, T)>) {
    let [from, to] = mesh.ends(edge);
    let over_squared_length = if share > 0.0 && share < 1.0 { 1.0 / squared_distance(from, to) } else { 0.0 };
    let share = T::with_gradient(share, difference(to, from).map(|x| x * over_squared_length));
    weights.extend([(mesh.origin(edge), T::of(1.0) - share), (mesh.origin(edge.next()), share)]);
}

/// Twice the area of the triangle that `p` forms with an edge.
#[inline(always)]
fn side<T: OfQuery<2>>(p: Point, [a, b]: [Point; 2]) -> T {
    T::with_gradient(cross(p, a, b), [a[1] - b[1], b[0] - a[0]])
}

/// [`predicates::power`] for a triangle of the mesh.
#[inline(always)]
fn power<T: OfQuery<2>>(mesh: &Triangulation, triangle: u32, p: Point) -> T {
    let [a, b, c] = mesh.corners(triangle).map(|site| mesh.position(site));
    let (to_centre, to_corner) = (to_centre(difference(b, a), cotangent(c, a, b)), difference(a, p));
    let value = predicates::power([a, b, c], p);
    T::with_gradient(value, [0, 1].map(|axis| 2.0 * (to_corner[axis] + to_centre[axis])))
}

impl Cavity {
    /// Weights in any unit, for a point in the triangle `first`.
    #[inline(always)]
    fn weigh<T: OfQuery<2>>(
        &mut self,
        mesh: &Triangulation,
        interpolant: Interpolant,
        first: u32,
        p: Point,
        weights: &mut Vec<(u32, T)>,
    ) {
        if let Some(order) = interpolant.order() {
            let hull_edge = self.flood(mesh, first, p, weights);
            self.add_up(mesh, order, p, hull_edge, weights);
            let total = total(weights).value();
            if total.is_finite() && total > 0.0 {
                return;
            }
            // The sums leave the range of numbers only so near a site that all weights agree.
            weights.clear();
        }
        // Linear weights: the area opposite each corner.
        let edges = [0, 1, 2].map(|corner| HalfEdge::new(first, corner));
        weights.extend(edges.map(|edge| (mesh.origin(edge), side(p, mesh.ends(edge.next())))));
    }

    /// Lists the cavity's edges, and adds the natural neighbours to `weights` with a weight of 0. Returns the hull edge
    /// among those edges that is nearest to `p`, if there is one.
    #[inline(always)]
    fn flood<T: Number>(
        &mut self,
        mesh: &Triangulation,
        first: u32,
        p: Point,
        weights: &mut Vec<(u32, T)>,
    ) -> Option<HalfEdge> {
        let unseen = |edge, ends| CavityEdge { edge, ends, is_rim: true };
        weights.extend(mesh.corners(first).map(|site| (site, T::of(0.0))));
        self.edges.clear();
        self.edges.extend([0, 1, 2].map(|from| unseen(HalfEdge::new(first, from as usize), [from, (from + 1) % 3])));
        let (mut next, mut nearest) = (0, (f64::INFINITY, None));
        // The cavity's triangles form a tree, so each is met once and brings one new site.
        while let Some(&CavityEdge { edge, ends: [from, to], .. }) = self.edges.get(next) {
            let twin = mesh.twin(edge);
            if mesh.is_outer(twin.triangle()) {
                let [a, b] = mesh.ends(edge);
                let height = cross(p, a, b).abs() / squared_distance(a, b).sqrt();
                nearest = if height < nearest.0 { (height, Some(edge)) } else { nearest };
            } else if mesh.conflicts(mesh.corners(twin.triangle()), p) {
                let new = weights.len() as u32;
                weights.push((mesh.origin(twin.previous()), T::of(0.0)));
                self.edges[next].is_rim = false;
                self.edges.extend([unseen(twin.previous(), [new, to]), unseen(twin.next(), [from, new])]);
            }
            next += 1;
        }
        nearest.1
    }

    /// Adds each edge's term to the weights of its two ends.
    #[inline(always)]
    fn add_up<T: OfQuery<2>>(
        &self,
        mesh: &Triangulation,
        order: u32,
        p: Point,
        hull_edge: Option<HalfEdge>,
        weights: &mut [(u32, T)],
    ) {
        let apex = |edge: HalfEdge| mesh.position(mesh.origin(edge.previous()));
        // As `p` nears a hull edge its cell grows without bound. So all terms are multiplied by p's side of that edge,
        // which keeps them finite.
        let unit: T = hull_edge.map_or(T::of(1.0), |edge| side(p, mesh.ends(edge)));
        // In units of the largest power, their products cannot overflow.
        let powers = self.edges.iter().map(|edge| power::<f64>(mesh, edge.edge.triangle(), p).abs());
        let over_largest = T::of(if order > 1 { 1.0 / powers.fold(0.0, f64::max) } else { 1.0 });
        for &CavityEdge { edge, ends, is_rim } in &self.edges {
            let [a, b] = mesh.ends(edge);
            let (from_a, from_b, along) = (difference(p, a), difference(p, b), difference(b, a));
            let over_side = if !is_rim || Some(edge) == hull_edge { T::of(1.0) } else { unit / side(p, [a, b]) };
            let power_of = |edge: HalfEdge| power::<T>(mesh, edge.triangle(), p) * over_largest;
            let span = || unit * T::of(cotangent(apex(edge), a, b) - cotangent(apex(mesh.twin(edge)), a, b));
            let taken = match (order, is_rim) {
                (0, false) => continue,
                (0, true) => over_side,
                (1, false) => span(),
                (1, true) => {
                    let facing = T::with_gradient(dot(from_a, from_b), [0, 1].map(|axis| from_a[axis] + from_b[axis]));
                    unit * T::of(cotangent(apex(edge), a, b)) - facing * over_side
                }
                (_, false) => span() * products(order - 1, power_of(edge), power_of(mesh.twin(edge))) * over_largest,
                (_, true) => products(order, power_of(edge), T::of(0.0)) * over_side,
            };
            let [from, to] = ends.map(|end| end as usize);
            weights[from].1 = weights[from].1 - taken * T::with_gradient(dot(from_b, along), along);
            weights[to].1 = weights[to].1 + taken * T::with_gradient(dot(from_a, along), along);
        }
    }
}

/// The sum of all aⁱbʲ with i + j = `degree`.
#[inline(always)]
fn products<T: Number>(degree: u32, a: T, b: T) -> T {
    let (mut sum, mut of_b) = (T::of(1.0), T::of(1.0));
    for _ in 0..degree {
        of_b = of_b * b;
        sum = sum * a + of_b;
    }
    sum
}
