//! The section "Neighbours".

use super::super::stream::Stream;
use super::clamp;

pub struct Neighbour {
    pub row: usize,
    pub mean: i128,
    pub plane: i128,
    u: Vec<i128>,
}

pub fn neighbours(stream: &mut Stream, coordinates: &[f64], dimensions: usize) -> Vec<Vec<Neighbour>> {
    let factors: Vec<f64> =
        (0..dimensions).map(|_| f64::from_bits((stream.raw(9) as u64 + 1023 - 256) << 52)).collect();
    let place =
        |row: &[f64]| row.iter().zip(&factors).map(|(x, factor)| clamp((x * factor) as i128, 1 << 61)).collect();
    let places: Vec<Vec<i128>> = coordinates.chunks(dimensions).map(place).collect();
    let mut buckets = std::collections::HashMap::<i128, Vec<usize>>::new();
    let of_row = |row: usize| {
        let bucket = |around: i128| {
            let term = |a: usize| [1, 162013, 69191][a] * ((places[row][a] >> 10) + around / [1, 3, 9][a] % 3 - 1);
            (0..dimensions).map(term).sum::<i128>().rem_euclid(1 << 18)
        };
        let mut candidates: Vec<usize> = (row.saturating_sub(4)..row).collect();
        for around in 0..3_i128.pow(dimensions as u32) {
            candidates.extend(buckets.get(&bucket(around)).into_iter().flat_map(|rows| rows.iter().rev().take(2)));
        }
        buckets.entry(bucket(1 + 3 + 9)).or_default().push(row);
        let offset =
            |other: usize| (0..dimensions).map(|a| clamp(places[other][a] - places[row][a], 1 << 17)).collect();
        let distance = |u: &Vec<i128>| 1 + u.iter().map(|x| x * x).sum::<i128>();
        let mut near: Vec<_> =
            candidates.into_iter().map(|row| Neighbour { row, mean: 0, plane: 0, u: offset(row) }).collect();
        near.sort_by_key(|it| (distance(&it.u), row - it.row));
        near.dedup_by_key(|it| it.row);
        near.truncate(6);
        let Some(d) = near.first().map(|it| distance(&it.u)) else { return near };
        let unit = (1 << 24) / near.iter().map(|it| 1024 * d / distance(&it.u)).sum::<i128>();
        for it in &mut near {
            it.mean = (1024 * d / distance(&it.u) * unit) >> 12;
            it.plane = it.mean;
        }
        let centroid = |a: usize| near.iter().map(|it| it.mean * it.u[a]).sum::<i128>() >> 12;
        let mut target: Vec<i128> = (0..dimensions).map(|a| -centroid(a)).collect();
        near.iter_mut().for_each(|it| it.u.iter_mut().zip(&target).for_each(|(u, target)| *u += target));
        for a in 0..dimensions {
            let variance = (near.iter().map(|it| it.mean * it.u[a] * it.u[a]).sum::<i128>() >> 12) + d / 32 + 1;
            near.iter_mut().for_each(|it| it.plane += (it.mean * it.u[a] * ((target[a] << 24) / variance)) >> 24);
            for b in a + 1..dimensions {
                let slope = near.iter().map(|it| it.mean * it.u[a] * it.u[b]).sum::<i128>() / variance;
                near.iter_mut().for_each(|it| it.u[b] -= (it.u[a] * slope) >> 12);
                target[b] -= (target[a] * slope) >> 12;
            }
        }
        near
    };
    (0..places.len()).map(of_row).collect()
}
