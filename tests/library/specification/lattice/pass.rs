//! The sections "A pass" and "Predictors".

use super::super::stream::Stream;
use super::blocks::{Array, Block, Extent, O, Point};
use super::models::{Models, Set, Weights};
use super::sweep::Sweep;
use super::voids::voids;

/// A channel at the end of its pass.
pub struct Finished {
    pub known: Block,
    /// Its extent is the box.
    pub new: Block,
    pub sizes: Array,
    pub top: i128,
}

/// What the series that is corrected has at the same nodes.
pub struct Earlier {
    pub known: Block,
    pub new: Block,
    pub tolerance: i128,
}

pub struct Pass<'a> {
    pub axis: usize,
    /// The axes that have had their passes.
    pub done: [bool; 3],
    /// The box.
    pub count: Extent,
    pub top: i128,
    pub step: i128,
    pub has_voids: bool,
    pub guides: Vec<&'a Finished>,
    pub earlier: Option<Earlier>,
}

impl Pass<'_> {
    pub fn run(self, stream: &mut Stream, models: &mut Models, mut known: Block) -> Finished {
        let (mut new, a) = (Block::new(self.count), self.count.units()[self.axis]);
        if self.count.volume() > 0 && self.has_voids {
            new.marks = match &self.earlier {
                Some(earlier) => earlier.new.void_marks(),
                None => voids(stream, models, &self, &known),
            };
        }
        if self.count.points().all(|p| new.is_void(p)) {
            self.count.points().for_each(|p| new.values[p] = known.mean(p, a));
            return Finished { sizes: Array::zeros(known.extent), known, new, top: self.top };
        }
        fill_voids(&mut known);

        let offsets = self.term_offsets();
        let unused = || Weights::new(self.base_offsets().len(), offsets.iter().map(Vec::len).sum());
        let weights = models.weights.entry((self.axis, self.done)).or_insert_with(unused);
        weights.update(stream);
        let base = self.base(&known, self.top, &weights.base);
        let arrays = self.term_arrays(&known, &base, &weights.base);
        let terms = offsets.iter().enumerate().flat_map(|(array, offsets)| offsets.iter().map(move |&o| (array, o)));
        let terms = terms.zip(&weights.miss).map(|((array, offset), &weight)| Term { array, offset, weight }).collect();

        models.residual.iter_mut().for_each(Set::start_pass);
        let sizes = Sweep::new(&self, &known, base, arrays, terms).run(stream, &mut models.residual, &mut new);
        Finished { known, new, sizes, top: self.top }
    }

    fn in_plane_and_volume(&self, plane: &[Point], volume: &[Point]) -> Vec<Point> {
        [plane, if self.count.dimensions == 3 { volume } else { &[] }].concat()
    }

    fn base_offsets(&self) -> Vec<Point> {
        let [a, b, c] = self.count.units_from(self.axis);
        self.in_plane_and_volume(
            &[a, b, -b, 2 * b, -2 * b, a + b, a - b, 2 * a],
            &[c, -c, b + c, b - c, -b + c, -b - c, a + c, a - c, 2 * c, -2 * c],
        )
    }

    fn base(&self, known: &Block, top: i128, weights: &[i128]) -> Array {
        let (a, offsets) = (self.count.units()[self.axis], self.base_offsets());
        Array::of(self.count, self.count, |p| {
            let pair = |o: Point| known.values[p - o] + known.values[p + a + o];
            let others: i128 = offsets.iter().zip(weights).map(|(&o, weight)| weight * pair(o)).sum();
            ((128 + (2048 - weights.iter().sum::<i128>()) * pair(O) + others) >> 8).clamp(0, 16 * top)
        })
    }

    /// For each of the arrays.
    fn term_offsets(&self) -> Vec<Vec<Point>> {
        let [x, y, z] = self.count.units();
        let misses = self.in_plane_and_volume(
            &[-x, -2 * x, -y, -y - x, -y + x, -2 * y],
            &[-z, -z - x, -z + x, -z - y, -z + y, -2 * z],
        );
        let mut offsets = vec![misses];
        offsets.extend(self.guides.iter().map(|_| self.in_plane_and_volume(&[O, -x, -y, -y - x, -y + x, x, y], &[-z])));
        if self.earlier.is_some() {
            offsets.push(self.in_plane_and_volume(&[O, -x, x, -y, y], &[-z, z]));
            offsets.push(vec![O, self.count.units()[self.axis]]);
        }
        offsets
    }

    /// The first is `misses`.
    fn term_arrays(&self, known: &Block, base: &Array, base_weights: &[i128]) -> Vec<Array> {
        let array = |own: &Block, less: &dyn Fn(Point) -> i128| {
            Array::of(known.extent, own.extent, |p| if own.is_void(p) { 0 } else { 16 * own.values[p] - less(p) })
        };
        let mut arrays = vec![Array::zeros(known.extent)];
        for guide in &self.guides {
            let rebased = self.base(&guide.known, guide.top, base_weights);
            arrays.push(array(&guide.new, &|p| rebased[p]));
        }
        if let Some(earlier) = &self.earlier {
            arrays.extend([array(&earlier.new, &|p| base[p]), array(&earlier.known, &|p| 16 * known.values[p])]);
        }
        arrays
    }
}

pub struct Term {
    pub array: usize,
    pub offset: Point,
    pub weight: i128,
}

fn fill_voids(known: &mut Block) {
    let units = &known.extent.units()[..known.extent.dimensions];
    for p in known.extent.with_margin(2).points() {
        if known.is_void(p) {
            let around = units.iter().flat_map(|&o| [p - o, p + o]);
            let values: Vec<i128> = around.filter(|&q| !known.is_void(q)).map(|q| known.values[q]).collect();
            if !values.is_empty() {
                known.values[p] = values.iter().sum::<i128>() / values.len() as i128;
            }
        }
    }
}
