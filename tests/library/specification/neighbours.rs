//! The section "Neighbours".

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::log16;

fn determinant(rows: &[Vec<BigInt>]) -> BigInt {
    let Some((first, rest)) = rows.split_first() else { return 1.into() };
    let minor = |column: usize| -> Vec<Vec<BigInt>> {
        rest.iter().map(|row| [&row[..column], &row[column + 1..]].concat()).collect()
    };
    (0..first.len())
        .map(|column| &first[column] * determinant(&minor(column)) * if column % 2 == 0 { 1 } else { -1 })
        .sum()
}

/// The simplices whose lifted corners have every other lifted point above their plane.
fn delaunay(positions: &[Vec<f64>]) -> Vec<Vec<usize>> {
    let exact = |&x: &f64| -> BigInt { num_traits::FromPrimitive::from_f64(x * 2_f64.powi(70)).unwrap() };
    let points: Vec<Vec<BigInt>> = positions.iter().map(|position| position.iter().map(exact).collect()).collect();
    let volume = |corners: &[usize]| -> BigInt {
        let edge = |&corner: &usize| points[corner].iter().zip(&points[corners[0]]).map(|(a, b)| a - b).collect();
        determinant(&corners[1..].iter().map(edge).collect::<Vec<_>>())
    };
    // The height of a lifted point over the plane is a sum over all of them, with barycentric factors.
    let is_above = |simplex: &[usize], point: usize| {
        let (whole, swapped) = (volume(simplex), |corner: usize| {
            simplex.iter().map(|&c| if c == corner { point } else { c }).collect::<Vec<_>>()
        });
        let mut terms: Vec<(usize, BigInt)> =
            simplex.iter().map(|&corner| (corner, -volume(&swapped(corner)) * whole.signum())).collect();
        terms.push((point, whole.abs()));
        terms.sort_by(|a, b| positions[b.0].partial_cmp(&positions[a.0]).unwrap());
        let height: BigInt =
            terms.iter().map(|(point, factor)| points[*point].iter().map(|x| x * x).sum::<BigInt>() * factor).sum();
        [&height]
            .into_iter()
            .chain(terms.iter().map(|(_, factor)| factor))
            .find(|term| !term.is_zero())
            .unwrap()
            .is_positive()
    };
    let mut simplices: Vec<Vec<usize>> = vec![Vec::new()];
    for _ in 0..=positions[0].len() {
        let longer = |start: Vec<usize>| {
            (start.last().map_or(0, |last| last + 1)..points.len()).map(move |next| [&start[..], &[next]].concat())
        };
        simplices = simplices.into_iter().flat_map(longer).collect();
    }
    simplices.retain(|simplex| {
        !volume(simplex).is_zero()
            && (0..points.len()).all(|point| simplex.contains(&point) || is_above(simplex, point))
    });
    simplices
}

/// For each site, its neighbours with their distances, and its size.
pub fn neighbours(positions: &[Vec<f64>]) -> Vec<(BTreeMap<usize, i128>, i128)> {
    let dimensions = positions[0].len();
    let along = |axis: usize| positions.iter().map(move |position| position[axis]);
    let low: Vec<f64> = (0..dimensions).map(|axis| along(axis).fold(f64::MAX, f64::min)).collect();
    let extent = (0..dimensions)
        .flat_map(|axis| along(axis).zip(std::iter::repeat(low[axis])))
        .fold(0.0, |most, (x, low)| (x - low).max(most));
    let factor = 2_f64.powi(60 / dimensions as i32 - 1 - extent.log2().floor() as i32);
    let whole = |site: usize| positions[site].iter().zip(&low).map(move |(x, low)| ((x - low) * factor) as i128);
    let mut all = vec![(BTreeMap::new(), 0); positions.len()];
    for simplex in delaunay(positions) {
        for &site in &simplex {
            let edge = |other: usize| whole(other).zip(whole(site)).map(|(a, b)| a - b);
            let others = || simplex.iter().copied().filter(move |&other| other != site);
            all[site].0.extend(others().map(|other| (other, edge(other).map(|x| x * x).sum::<i128>())));
            all[site].1 += i128::try_from(
                determinant(&others().map(|other| edge(other).map(BigInt::from).collect()).collect::<Vec<_>>()).abs(),
            )
            .unwrap();
        }
    }
    let mean = all.iter().map(|(_, volume)| log16(*volume)).sum::<i128>() / all.len() as i128;
    all.into_iter().map(|(around, volume)| (around, log16(volume) - mean)).collect()
}
