//! The order of the samples in space, and a tree of bounding balls over packets in that order.
//!
//! The tree needs no pointers: after [`arrange`], each run of packets is compact, so a node is just a run. It finds the
//! packets that a new site can change, which are those that meet the circumspheres of its simplices.

use fearless_simd::{f64x8, prelude::*};
use smallvec::SmallVec;

use crate::geometry::{Ball, Sphere, bounding_box};
use crate::simd::with_simd;

/// The children of a node.
const FAN: usize = 4;

/// Fewer items than this are arranged on one thread.
const LEAST_FOR_THREADS: usize = 4096;

/// Orders items as the leaves of a k-d tree, so that each aligned run of a power of two is a compact box.
pub(super) fn arrange<T: Send, const D: usize>(items: &mut [T], position: &(impl Fn(&T) -> [f64; D] + Sync)) {
    if items.len() <= 2 {
        return;
    }
    let [low, high] = bounding_box(items.iter().map(position));
    let axis = (0..D).max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b]))).unwrap_or(0);
    let middle = items.len().next_power_of_two() / 2;
    items.select_nth_unstable_by(middle, |a, b| {
        let (a, b) = (position(a), position(b));
        (a[axis], a).partial_cmp(&(b[axis], b)).unwrap_or(std::cmp::Ordering::Equal)
    });
    let (first, second) = items.split_at_mut(middle);
    if middle > LEAST_FOR_THREADS {
        rayon::join(|| arrange(first, position), || arrange(second, position));
    } else {
        arrange(first, position);
        arrange(second, position);
    }
}

/// Tier by tier, leaves first. A node covers the next [`FAN`] nodes of the tier below.
pub(super) struct Tree<const D: usize>(Vec<Vec<Ball<D>>>);

impl<const D: usize> Tree<D> {
    pub fn new(mut boxes: Vec<[[f64; D]; 2]>) -> Self {
        let mut tiers = Vec::new();
        loop {
            tiers.push(boxes.iter().copied().map(Ball::around_box).collect());
            if boxes.len() <= FAN {
                return Self(tiers);
            }
            boxes = boxes.chunks(FAN).map(|boxes| bounding_box(boxes.iter().flatten().copied())).collect();
        }
    }

    #[inline(always)]
    pub fn leaf(&self, packet: usize) -> Ball<D> {
        self.0[0][packet]
    }

    /// Replaces `found` by the packets whose balls pass the test, in order.
    #[inline(always)]
    pub fn find(&self, found: &mut Vec<u32>, test: impl Fn(&Ball<D>) -> bool) {
        found.clear();
        found.push(0);
        for tier in self.0.iter().rev() {
            let parents = found.len();
            let mut end = parents;
            found.resize(parents * (FAN + 1), 0);
            for parent in 0..parents {
                let first = found[parent] as usize * FAN;
                for (node, ball) in (first..).zip(&tier[first..tier.len().min(first + FAN)]) {
                    found[end] = node as u32;
                    end += usize::from(test(ball));
                }
            }
            found.truncate(end);
            found.drain(..parents);
        }
    }

    /// The packets that any of the spheres meets, in order.
    pub fn within(&self, spheres: &[Sphere<D>], found: &mut Vec<u32>) {
        let by_number = |eight: &[Sphere<D>]| {
            let lanes = |number: &dyn Fn(&Sphere<D>) -> f64| {
                std::array::from_fn(|lane| number(&eight[lane.min(eight.len() - 1)]))
            };
            let axes = std::array::from_fn(|axis| {
                [lanes(&|sphere| sphere.through[axis]), lanes(&|sphere| sphere.inward[axis])]
            });
            EightSpheres { axes, bends: lanes(&|sphere| sphere.bend) }
        };
        let eights: SmallVec<[EightSpheres<D>; 2]> = spheres.chunks(8).map(by_number).collect();
        with_simd!(simd => self.find(found, #[inline(always)] |ball| any_meets(simd, &eights, ball)));
    }
}

/// Eight spheres, as a structure of arrays.
struct EightSpheres<const D: usize> {
    /// `through` and `inward`.
    axes: [[[f64; 8]; 2]; D],
    bends: [f64; 8],
}

/// [`Sphere::meets`] in lanes.
#[inline(always)]
fn any_meets<S: Simd, const D: usize>(simd: S, eights: &[EightSpheres<D>], ball: &Ball<D>) -> bool {
    let mut meets = false;
    for eight in eights {
        let mut power = f64x8::splat(simd, -ball.radius * ball.radius);
        let mut allowed = f64x8::splat(simd, ball.radius);
        for ([through, inward], centre) in eight.axes.iter().zip(ball.centre) {
            let offset = f64x8::splat(simd, centre) - f64x8::load_array_ref(simd, through);
            power = offset.mul_add(offset, power);
            allowed = offset.abs().mul_add(1e-11, offset.mul_add(f64x8::load_array_ref(simd, inward), allowed));
        }
        meets |= (power * f64x8::load_array_ref(simd, &eight.bends)).simd_le(allowed).any_true();
    }
    meets
}
