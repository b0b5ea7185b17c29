//! The stages in three dimensions, on their own.

use super::plan::unravel;
use super::*;

const SHAPE: [usize; 3] = [13, 11, 40];

fn nodes() -> Nodes<3> {
    Nodes { shape: SHAPE, first: [0.0; 3], spacing: [1.0, 2.0, 1.0] }
}

fn seeds(plan: &Plan<3>, positions: &[[f64; 3]], values: &[f64]) -> Seeds<3> {
    Seeds::new(plan, 0..positions.len() as u32, positions, values, &[[-100.0, 100.0]])
}

fn sum(plan: &Plan<3>, seeds: &Seeds<3>, processor: Processor) -> Vec<f64> {
    let mut values = vec![0.0; SHAPE.iter().product()];
    sum_discs(plan, seeds, processor, &Progress::default(), &mut values).unwrap();
    values
}

fn node(index: usize) -> [f64; 3] {
    let [x, y, z] = unravel(index, SHAPE).map(|place| place as f64);
    [x, 2.0 * y, z]
}

/// Sites around the grid on all sides, in order, with their height as their value.
fn surrounding() -> (Vec<[f64; 3]>, Vec<f64>) {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut positions: Vec<_> = (0..900).map(|_| [0; 3].map(|_| f64::from(rng.i32(-240..480)) / 8.0)).collect();
    positions.sort_by(|a, b| a.partial_cmp(b).unwrap());
    let values = positions.iter().map(|position| position[2]).collect();
    (positions, values)
}

#[test]
fn plain_balls_equal_the_definition() {
    let ((positions, values), plan) = (surrounding(), Plan::plain(&nodes(), 100.0).unwrap());
    let grid = sum(&plan, &seeds(&plan, &positions, &values), Processor::Cpu);
    let nearest =
        |p| positions.iter().map(|&site| (squared_distance(site, p), site[2])).min_by(|a, b| a.0.total_cmp(&b.0));
    let samples: Vec<_> = (0..grid.len()).map(|index| (node(index), nearest(node(index)).unwrap())).collect();
    for index in (0..grid.len()).step_by(7) {
        let covering = samples.iter().filter(|&&(p, (reach, _))| squared_distance(p, node(index)) < reach);
        let expected = covering.clone().map(|(_, (_, value))| value).sum::<f64>() / covering.count() as f64;
        assert!((grid[index] - expected).abs() < 1e-3, "{} for {expected}", grid[index]);
    }
}

#[test]
fn adaptive_balls_reproduce_a_linear_field() {
    let ((positions, values), plan) = (surrounding(), Plan::adaptive(&nodes(), 2, [0.0; 3]).unwrap());
    for (index, value) in sum(&plan, &seeds(&plan, &positions, &values), Processor::Cpu).into_iter().enumerate() {
        assert!((value - node(index)[2]).abs() < 0.4, "{value} at {:?}", node(index));
    }
}

#[cfg(feature = "gpu")]
#[test]
#[ignore = "needs a GPU adapter"]
fn shaders_draw_the_same_balls() {
    let (positions, values) = surrounding();
    let gpu = Processor::choose(crate::Device::Gpu).unwrap();
    for plan in [Plan::plain(&nodes(), 100.0).unwrap(), Plan::adaptive(&nodes(), 1, [0.0; 3]).unwrap()] {
        let seeds = seeds(&plan, &positions, &values);
        for (a, b) in sum(&plan, &seeds, Processor::Cpu).into_iter().zip(sum(&plan, &seeds, gpu)) {
            assert!((a - b).abs() < 1e-3, "{b} for {a}");
        }
    }
}
