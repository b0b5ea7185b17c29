//! docs/format-sites.md: the Delaunay triangulation with its rule for ties, in 2D and 3D.
//!
//! This is the Bowyer–Watson algorithm in exact integers. Each facet of the hull forms a simplex with one point at
//! infinity, so every facet lies between two simplices. Corners are kept sorted, and nothing is oriented.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use num_traits::{Float, Signed};

/// The point at infinity, which sorts last.
const OUTSIDE: usize = usize::MAX;

type Corners = smallvec::SmallVec<[usize; 4]>;

fn with(corners: &[usize], other: usize) -> Corners {
    let mut all = Corners::from(corners);
    all.insert(corners.partition_point(|&corner| corner < other), other);
    all
}

/// Each corner with the facet that lies opposite.
fn facets(simplex: &[usize]) -> impl Iterator<Item = (usize, Corners)> {
    simplex.iter().map(|&apex| (apex, simplex.iter().copied().filter(|&corner| corner != apex).collect()))
}

/// Of a matrix of 2 or 3 rows.
pub fn determinant<T: Signed>(size: usize, at: impl Fn(usize, usize) -> T) -> T {
    let minor = |a: usize, b: usize| at(0, a) * at(1, b) - at(0, b) * at(1, a);
    if size == 2 { minor(0, 1) } else { at(2, 0) * minor(1, 2) + at(2, 1) * minor(2, 0) + at(2, 2) * minor(0, 1) }
}

struct Triangulation<T> {
    points: Vec<Vec<T>>,
    /// For each facet, the remaining corner of each of its two simplices.
    apexes: BTreeMap<Corners, Corners>,
}

impl<T: Signed + Ord + Clone> Triangulation<T> {
    fn difference(&self, from: usize, to: usize, axis: usize) -> T {
        self.points[to][axis].clone() - self.points[from][axis].clone()
    }

    /// The signed volume between a facet and a point, times D!.
    fn volume(&self, facet: &[usize], point: usize) -> T {
        determinant(facet.len(), |row, axis| self.difference(point, facet[row], axis))
    }

    /// The barycentric coordinate of a point for a simplex's corner `apex`, times the simplex's absolute volume.
    fn share(&self, facet: &[usize], apex: usize, point: usize) -> T {
        self.volume(facet, point) * self.volume(facet, apex).signum()
    }

    fn across(&self, facet: &[usize], apex: usize) -> usize {
        *self.apexes[facet].iter().find(|&&other| other != apex).unwrap()
    }

    /// Whether the lifted point lies below the plane through the lifted corners, and so inside their sphere.
    fn is_in_conflict(&self, simplex: &[usize], point: usize) -> bool {
        if let [facet @ .., OUTSIDE] = simplex {
            let inner = self.across(facet, OUTSIDE);
            let side = self.share(facet, inner, point);
            return side.is_negative() || side.is_zero() && self.is_in_conflict(&with(facet, inner), point);
        }
        let shares: Vec<(usize, T)> =
            facets(simplex).map(|(apex, facet)| (apex, self.share(&facet, apex, point))).collect();
        let lift = |corner: usize| {
            let edge = (0..simplex.len() - 1).map(|axis| self.difference(point, corner, axis));
            edge.fold(T::zero(), |sum, x| sum + x.clone() * x)
        };
        let depth = shares.iter().fold(T::zero(), |sum, (corner, share)| sum + lift(*corner) * share.clone());
        if !depth.is_zero() {
            return depth.is_positive();
        }
        // On the sphere, the last in the order of (x, y, z) whose lifting changes the depth decides.
        let (corner, share) = shares.iter().filter(|it| !it.1.is_zero()).max_by_key(|it| &self.points[it.0]).unwrap();
        self.points[*corner] > self.points[point] && share.is_positive()
    }

    fn add(&mut self, simplex: &[usize]) {
        facets(simplex).for_each(|(apex, facet)| self.apexes.entry(facet).or_default().push(apex));
    }

    fn remove(&mut self, simplex: &[usize]) {
        for (apex, facet) in facets(simplex) {
            let apexes = self.apexes.get_mut(&facet).unwrap();
            apexes.retain(|other| *other != apex);
            if apexes.is_empty() {
                self.apexes.remove(&facet);
            }
        }
    }

    /// Walks towards a point until a simplex is in conflict with it.
    fn find_conflict(&self, mut simplex: Corners, point: usize) -> Corners {
        while !self.is_in_conflict(&simplex, point) {
            let (apex, facet) = match &simplex[..] {
                [facet @ .., OUTSIDE] => (OUTSIDE, facet.into()),
                _ => facets(&simplex).find(|(apex, facet)| self.share(facet, *apex, point).is_negative()).unwrap(),
            };
            simplex = with(&facet, self.across(&facet, apex));
        }
        simplex
    }

    /// Replaces the simplices in conflict by those from their boundary to the point, and gives one of the new ones.
    fn insert(&mut self, point: usize, start: Corners) -> Corners {
        let mut pending = vec![self.find_conflict(start, point)];
        let (mut cavity, mut new) = (BTreeSet::from_iter(pending.clone()), Vec::new());
        while let Some(simplex) = pending.pop() {
            for (apex, facet) in facets(&simplex) {
                let next = with(&facet, self.across(&facet, apex));
                if cavity.contains(&next) {
                    continue;
                }
                if self.is_in_conflict(&next, point) {
                    cavity.insert(next.clone());
                    pending.push(next);
                } else {
                    new.push(with(&facet, point));
                }
            }
        }
        cavity.iter().for_each(|simplex| self.remove(simplex));
        new.iter().for_each(|simplex| self.add(simplex));
        new.pop().unwrap()
    }

    /// The first points that span a volume.
    fn first_simplex(&self) -> Corners {
        let (count, dimensions) = (self.points.len(), self.points[0].len());
        let is_off_line = |&point: &usize| {
            let shadow = |a: usize| determinant(2, |row, b| self.difference(0, [1, point][row], (a + b) % dimensions));
            (0..dimensions).any(|axis| !shadow(axis).is_zero())
        };
        let triangle = with(&[0, 1], (2..count).find(is_off_line).unwrap());
        match dimensions {
            2 => triangle,
            _ => with(&triangle, (2..count).find(|&point| !self.volume(&triangle, point).is_zero()).unwrap()),
        }
    }

    fn simplices(points: Vec<Vec<T>>, sequence: &[usize]) -> Vec<Vec<usize>> {
        let mut mesh = Self { points, apexes: BTreeMap::new() };
        let first = mesh.first_simplex();
        mesh.add(&first);
        facets(&first).for_each(|(_, facet)| mesh.add(&with(&facet, OUTSIDE)));
        sequence.iter().filter(|point| !first.contains(point)).fold(first.clone(), |at, &point| mesh.insert(point, at));
        // Each simplex is taken at the facet opposite its last corner.
        let mut all = Vec::new();
        for (facet, apexes) in &mesh.apexes {
            assert_eq!(apexes.len(), 2);
            let last = apexes.iter().filter(|&&apex| apex > facet[facet.len() - 1] && apex != OUTSIDE);
            all.extend(last.map(|&apex| with(facet, apex).to_vec()));
        }
        all
    }
}

/// The simplices of distinct positions. They are inserted in the given sequence, which only affects the time.
pub fn delaunay(positions: &[Vec<f64>], sequence: &[usize]) -> Vec<Vec<usize>> {
    let lowest_bit = |x: f64| i32::from(x.integer_decode().1) + x.integer_decode().0.trailing_zeros() as i32;
    let unit = positions.iter().flatten().filter(|&&x| x != 0.0).map(|&x| lowest_bit(x)).min().unwrap();
    let whole = |&x: &f64| -> BigInt { num_traits::FromPrimitive::from_f64(x * 2_f64.powi(-unit)).unwrap() };
    let points: Vec<Vec<BigInt>> = positions.iter().map(|position| position.iter().map(whole).collect()).collect();
    // A product of five differences of such numbers fits 128 bits, which are much quicker.
    if points.iter().flatten().all(|x| x.bits() <= 22) {
        let short = |point: &Vec<BigInt>| point.iter().map(|x| i128::try_from(x).unwrap()).collect();
        return Triangulation::<i128>::simplices(points.iter().map(short).collect(), sequence);
    }
    Triangulation::simplices(points, sequence)
}
