//! Sibson's and Laplace's weights in space from their definitions: clip polyhedra and measure them.
//! It knows no triangulation, and decides everything in integers of unlimited size.

use std::collections::HashMap;

use num_bigint::{BigInt, Sign};
use num_traits::{Float, ToPrimitive};

pub type Point = [f64; 3];

type Exact = [BigInt; 3];

/// The half-space `a x + b y + c z + d <= 0`, or the point `(a, b, c) / d` with `d > 0`.
type Four = [BigInt; 4];

fn determinant(rows: [&[BigInt]; 3], [i, j, k]: [usize; 3]) -> BigInt {
    let minor = |j: usize, k: usize| &rows[1][j] * &rows[2][k] - &rows[1][k] * &rows[2][j];
    &rows[0][i] * minor(j, k) + &rows[0][j] * minor(k, i) + &rows[0][k] * minor(i, j)
}

/// A convex polyhedron: each corner with the three planes that meet there, counter-clockwise from outside.
#[derive(Clone)]
struct Polyhedron(Vec<([usize; 3], Four)>);

fn corner(planes: &[Four], three: [usize; 3]) -> ([usize; 3], Four) {
    let rows = three.map(|plane| &planes[plane][..]);
    (three, [[3, 2, 1], [0, 2, 3], [1, 0, 3], [0, 1, 2]].map(|columns| determinant(rows, columns)))
}

fn sides([a, b, c]: [usize; 3]) -> [[usize; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

impl Polyhedron {
    fn clip(&mut self, planes: &[Four], plane: usize) {
        let is_cut = |point: &Four| (0..4).map(|i| &planes[plane][i] * &point[i]).sum::<BigInt>().sign() == Sign::Plus;
        let cut: Vec<[usize; 2]> =
            self.0.extract_if(.., |(_, point)| is_cut(point)).flat_map(|(three, _)| sides(three)).collect();
        let rim = cut.iter().filter(|&&[a, b]| !cut.contains(&[b, a]));
        self.0.extend(rim.map(|&[a, b]| corner(planes, [a, b, plane])));
    }

    /// The volume between the origin and each face, in an arbitrary unit, from corners rounded far
    /// below the last digit of any coordinate.
    fn pyramids(&self) -> HashMap<usize, BigInt> {
        let points: Vec<Exact> = self.0.iter().map(|(_, p)| [0, 1, 2].map(|i| (&p[i] << 192) / &p[3])).collect();
        let corners =
            || self.0.iter().zip(&points).flat_map(|((three, _), point)| sides(*three).map(|side| (side, point)));
        let by_side: HashMap<[usize; 2], &Exact> = corners().collect();
        let on_plane: HashMap<usize, &Exact> = corners().map(|([plane, _], point)| (plane, point)).collect();
        let mut pyramids = HashMap::new();
        for ([a, b], point) in corners() {
            *pyramids.entry(a).or_default() += determinant([on_plane[&a], by_side[&[b, a]], point], [0, 1, 2]);
        }
        pyramids
    }
}

fn square(p: &Exact) -> BigInt {
    p.iter().map(|x| x * x).sum()
}

/// The points nearer to `p` than to `q`.
fn nearer(p: &Exact, q: &Exact) -> Four {
    [(&q[0] - &p[0]) * 2, (&q[1] - &p[1]) * 2, (&q[2] - &p[2]) * 2, square(p) - square(q)]
}

/// Sibson's weights and Laplace's, at a point inside the hull or on it.
pub fn weights(sites: &[Point], query: Point) -> [Vec<f64>; 2] {
    if sites.contains(&query) {
        return [0; 2].map(|_| sites.iter().map(|&site| f64::from(site == query)).collect());
    }
    let numbers = sites.iter().chain([&query]).flatten().filter(|&&x| x != 0.0);
    let unit = numbers.map(|x| x.integer_decode().1).min().unwrap();
    let integer = |x: f64| {
        let (mantissa, exponent, sign) = x.integer_decode();
        if x == 0.0 { BigInt::ZERO } else { (BigInt::from(mantissa) * sign) << (exponent - unit) }
    };
    let around: Vec<Exact> = sites.iter().map(|site| [0, 1, 2].map(|i| integer(site[i]) - integer(query[i]))).collect();
    around_origin(&around).unwrap_or_else(|| {
        // On the hull the cell is unbounded, and the weights are the limit from within.
        let inward: Exact = [0, 1, 2].map(|i| around.iter().map(|site| &site[i]).sum());
        let moved = around.iter().map(|site| [0, 1, 2].map(|i| (&site[i] << 192) - &inward[i]));
        around_origin(&moved.collect::<Vec<_>>()).unwrap()
    })
}

/// `None` if the origin's cell is unbounded.
fn around_origin(sites: &[Exact]) -> Option<[Vec<f64>; 2]> {
    let (count, origin) = (sites.len(), Exact::default());
    let far = BigInt::from(-1) << (2 * sites.iter().flatten().map(BigInt::bits).max().unwrap() + 256);
    let cage =
        [[1, 0, 0], [0, 1, 0], [0, 0, 1], [-1, -1, -1]].map(|[a, b, c]| [a.into(), b.into(), c.into(), far.clone()]);
    let mut planes: Vec<Four> = sites.iter().map(|site| nearer(&origin, site)).chain(cage).collect();
    let first = [[0, 1, 2], [1, 0, 3], [2, 3, 0], [3, 2, 1]];
    let mut cell = Polyhedron(first.map(|three| corner(&planes, three.map(|plane| count + plane))).to_vec());
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by_cached_key(|&site| square(&sites[site]));
    order.iter().for_each(|&site| cell.clip(&planes, site));

    let faces = cell.pyramids();
    if faces.keys().any(|&plane| plane >= count) {
        return None;
    }
    order.retain(|site| faces.contains_key(site));
    let (mut sibson, mut laplace) = (vec![BigInt::ZERO; count], vec![BigInt::ZERO; count]);
    for &site in &order {
        let mut part = cell.clone();
        for &other in order.iter().filter(|&&other| other != site) {
            planes.push(nearer(&sites[site], &sites[other]));
            part.clip(&planes, planes.len() - 1);
        }
        sibson[site] = part.pyramids().values().sum();
        laplace[site] = &faces[&site] / square(&sites[site]);
    }
    Some([sibson, laplace].map(|sizes| {
        let total: BigInt = sizes.iter().sum();
        sizes.iter().map(|size| ((size << 64_u32) / &total).to_f64().unwrap() / 2.0.powi(64)).collect()
    }))
}

/// Positive if the point sees the triangle counter-clockwise.
pub fn side(triangle: [Point; 3], p: Point) -> f64 {
    let [a, b, c, p] = [triangle[0], triangle[1], triangle[2], p].map(|[x, y, z]| robust::Coord3D { x, y, z });
    robust::orient3d(b, a, c, p)
}

/// The triangles with no site in front and some behind.
pub fn hull_faces(sites: &[Point]) -> Vec<[Point; 3]> {
    let mut faces = Vec::new();
    for (index, &a) in sites.iter().enumerate() {
        let later = &sites[index + 1..];
        let triangles = later.iter().flat_map(|&b| later.iter().filter(move |&&c| c != b).map(move |&c| [a, b, c]));
        faces.extend(triangles.filter(|&triangle| {
            sites.iter().all(|&p| side(triangle, p) <= 0.0) && sites.iter().any(|&p| side(triangle, p) < 0.0)
        }));
    }
    faces
}
