//! The standard coordinates from their definition: clip polygons and measure them. It knows no
//! triangulation, and decides everything in integers of unlimited size.

use num_bigint::{BigInt, Sign};
use num_traits::{Float, ToPrimitive};

pub type Point = [f64; 2];

type Exact = [BigInt; 2];

/// The half-plane `a x + b y + c <= 0`, or the point `(a / c, b / c)` with `c > 0`.
type Triple = [BigInt; 3];

/// A convex polygon: its sides, counter-clockwise, each with the corner where it starts.
#[derive(Clone)]
struct Polygon<'a>(Vec<(&'a Triple, Triple)>);

fn meet(p: &Triple, q: &Triple) -> Triple {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| &p[i] * &q[j] - &p[j] * &q[i])
}

impl<'a> Polygon<'a> {
    fn clip(&mut self, line: &'a Triple) {
        let side_of = |corner: &Triple| (0..3).map(|i| &line[i] * &corner[i]).sum::<BigInt>().sign();
        let signs: Vec<Sign> = self.0.iter().map(|(_, corner)| side_of(corner)).collect();
        if !signs.contains(&Sign::Plus) {
            return;
        }
        for (i, (side, corner)) in std::mem::take(&mut self.0).into_iter().enumerate() {
            match (signs[i], signs[(i + 1) % signs.len()]) {
                (Sign::Minus, Sign::Minus) => self.0.push((side, corner)),
                (Sign::Minus, _) => self.0.extend([(side, corner), (line, meet(side, line))]),
                (_, Sign::Minus) => self.0.push((side, meet(line, side))),
                _ => {}
            }
        }
    }

    /// The corners, times 2¹²⁸ and rounded: far below the last digit of any coordinate.
    fn corners(&self) -> Vec<Exact> {
        self.0.iter().map(|(_, [x, y, w])| [(x << 128) / w, (y << 128) / w]).collect()
    }

    /// The integral of a power of the line's function, in an arbitrary unit. Over a triangle it is the
    /// area times the sum of all products of that many values at the corners.
    fn integral(&self, line: &Triple, power: u32) -> BigInt {
        let corners = self.corners();
        let height = |[x, y]: &Exact| -(&line[0] * x + &line[1] * y + (&line[2] << 128_u32));
        let over_triangle = |pair: &[Exact]| {
            let mut products = vec![BigInt::ZERO; power as usize + 1];
            products[0] = 1.into();
            for height in [&corners[0], &pair[0], &pair[1]].map(height) {
                (1..products.len()).for_each(|i| products[i] = &products[i] + &products[i - 1] * &height);
            }
            let [p, q] = [&pair[0], &pair[1]].map(|corner| [0, 1].map(|axis| &corner[axis] - &corners[0][axis]));
            (&p[0] * &q[1] - &p[1] * &q[0]) * &products[power as usize]
        };
        corners.windows(2).skip(1).map(over_triangle).sum()
    }

    /// The length of the side on a line, over that of the line's normal.
    fn side_over_normal(&self, line: &Triple) -> BigInt {
        let (corners, start) = (self.corners(), self.0.iter().position(|&(side, _)| std::ptr::eq(side, line)).unwrap());
        let [x, y] = [0, 1].map(|axis| &corners[(start + 1) % corners.len()][axis] - &corners[start][axis]);
        (&line[0] * y - &line[1] * x) / (&line[0] * &line[0] + &line[1] * &line[1])
    }
}

/// The points nearer to `p` than to `q`.
fn nearer(p: &Exact, q: &Exact) -> Triple {
    let square = |[x, y]: &Exact| x * x + y * y;
    [(&q[0] - &p[0]) * 2, (&q[1] - &p[1]) * 2, square(p) - square(q)]
}

/// Order 0 is Laplace's. Order 1 is Sibson's: the area that the query's cell takes from each site's cell.
pub fn weights(sites: &[Point], query: Point, order: u32) -> Vec<f64> {
    if sites.contains(&query) {
        return sites.iter().map(|&site| f64::from(site == query)).collect();
    }
    let numbers = sites.iter().chain([&query]).flatten().filter(|&&x| x != 0.0);
    let unit = numbers.map(|x| x.integer_decode().1).min().unwrap();
    let integer = |x: f64| {
        let (mantissa, exponent, sign) = x.integer_decode();
        if x == 0.0 { BigInt::ZERO } else { (BigInt::from(mantissa) * sign) << (exponent - unit) }
    };
    let (query, exact): (Exact, Vec<Exact>) =
        (query.map(integer), sites.iter().map(|site| site.map(integer)).collect());
    let bisectors: Vec<Triple> = exact.iter().map(|site| nearer(&query, site)).collect();

    // A cell on the hull is unbounded; cut this far out, its weights are the limit.
    let far = BigInt::from(-1) << (exact.iter().flatten().map(BigInt::bits).max().unwrap() + 128);
    let square = [(1, 0), (0, 1), (-1, 0), (0, -1)].map(|(a, b)| [a.into(), b.into(), far.clone()]);
    let mut cell = Polygon((0..4).map(|i| (&square[i], meet(&square[(i + 3) % 4], &square[i]))).collect());
    bisectors.iter().for_each(|bisector| cell.clip(bisector));

    let has_side = |site: &usize| cell.0.iter().any(|&(side, _)| std::ptr::eq(side, &bisectors[*site]));
    let neighbours: Vec<usize> = (0..sites.len()).filter(has_side).collect();
    let mut areas = vec![BigInt::ZERO; sites.len()];
    for &site in &neighbours {
        if order == 0 {
            areas[site] = cell.side_over_normal(&bisectors[site]);
            continue;
        }
        let walls: Vec<Triple> = neighbours.iter().map(|&other| nearer(&exact[site], &exact[other])).collect();
        let mut part = cell.clone();
        walls.iter().for_each(|wall| part.clip(wall));
        areas[site] = part.integral(&bisectors[site], order - 1);
    }
    let total: BigInt = areas.iter().sum();
    areas.iter().map(|area| ((area << 64_u32) / &total).to_f64().unwrap() / 2.0.powi(64)).collect()
}

pub fn sibson(sites: &[Point], values: &[f64], query: Point) -> f64 {
    weights(sites, query, 1).iter().zip(values).map(|(weight, value)| weight * value).sum()
}

/// How far left of the line from `a` to `b` the point is, times their distance.
pub fn side(a: Point, b: Point, p: Point) -> f64 {
    let coord = |[x, y]: Point| robust::Coord { x, y };
    robust::orient2d(coord(a), coord(b), coord(p))
}

/// The hull's edges: the pairs with no site to their right.
pub fn hull_edges(sites: &[Point]) -> Vec<[Point; 2]> {
    let pairs = sites.iter().flat_map(|&a| sites.iter().map(move |&b| [a, b]));
    pairs.filter(|&[a, b]| a != b && sites.iter().all(|&p| side(a, b, p) >= 0.0)).collect()
}
