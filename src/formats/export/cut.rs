//! Cutting many small convex pieces, cells or triangles, along a boundary.
//!
//! All points are rounded to one fine grid of integers, on which `i_overlay` is exact, so that neighbouring pieces get
//! the same point where the boundary crosses their edge. The pieces are halved as in a k-d tree, and each half keeps
//! only the vertices of the boundary that matter within its box. A half that no edge touches is wholly in or out.

use i_triangle::i_overlay::core::fill_rule::FillRule;
use i_triangle::i_overlay::core::overlay::{IntOverlayOptions, Overlay};
use i_triangle::i_overlay::core::overlay_rule::OverlayRule;
use i_triangle::i_overlay::core::solver::Solver;
use i_triangle::i_overlay::i_float::int::point::IntPoint;
use rayon::prelude::*;

use crate::field::Boundary;
use crate::geometry::bounding_box;
use crate::geometry::planar::Point;

pub(super) type GridPoint = IntPoint<i64>;
type Ring = Vec<GridPoint>;
/// The lowest and the highest corner of a box.
type Extent = [[i64; 2]; 2];

/// The grid's steps across the box around all pieces.
const STEPS: f64 = (1_u64 << 40) as f64;
/// Far vertices of the boundary are clamped to this many steps, so that products of differences fit 128 bits.
const FARTHEST: f64 = (1_u64 << 60) as f64;

/// What a boundary leaves of a piece.
#[derive(Clone)]
pub(super) enum Part {
    Whole,
    Nothing,
    /// Polygons: a counter-clockwise ring, and then its holes.
    Cut(Vec<Vec<Ring>>),
}

/// The grid, and the way to it and back.
pub(super) struct Cutter {
    origin: Point,
    step: Point,
    /// Whether a piece gains a corner where the boundary only touches its edge, so that a mesh has no T-junction there.
    pub marks_touches: bool,
}

struct Piece {
    index: usize,
    extent: Extent,
    part: Part,
}

impl Cutter {
    /// For pieces within a box.
    pub fn new([low, high]: [Point; 2]) -> Self {
        // A power of two keeps round coordinates round.
        let step = [0, 1].map(|axis| ((high[axis] - low[axis]).max(1e-40) / STEPS).log2().ceil().exp2());
        Self { origin: [0, 1].map(|axis| (low[axis] / step[axis]).round() * step[axis]), step, marks_touches: false }
    }

    pub fn to_grid(&self, point: Point) -> GridPoint {
        let along =
            |axis: usize| ((point[axis] - self.origin[axis]) / self.step[axis]).round().clamp(-FARTHEST, FARTHEST);
        GridPoint::new(along(0) as i64, along(1) as i64)
    }

    pub fn point(&self, point: GridPoint) -> Point {
        [self.origin[0] + point.x as f64 * self.step[0], self.origin[1] + point.y as f64 * self.step[1]]
    }

    /// What is left of each of `count` pieces. The boundary is multiplied by `scale` first.
    pub fn parts(
        &self,
        boundary: &Boundary,
        scale: &[f64],
        count: usize,
        outline: impl Fn(usize) -> Vec<Point> + Sync,
    ) -> Vec<Part> {
        let piece = |index: usize| {
            let extent =
                bounding_box(outline(index)).map(|corner| self.to_grid(corner)).map(|point| [point.x, point.y]);
            Piece { index, extent, part: Part::Nothing }
        };
        let mut pieces: Vec<Piece> = (0..count).into_par_iter().map(piece).collect();
        let on_grid = |index: usize| outline(index).into_iter().map(|corner| self.to_grid(corner)).collect();
        let options = IntOverlayOptions { preserve_output_collinear: self.marks_touches, ..IntOverlayOptions::ogc() };
        cut(&mut pieces, &self.rings(boundary, scale), options, &on_grid);
        pieces.par_sort_unstable_by_key(|piece| piece.index);
        pieces.into_iter().map(|piece| piece.part).collect()
    }

    /// Rings that the even-odd rule fills, although polygons may overlap.
    fn rings(&self, boundary: &Boundary, scale: &[f64]) -> Vec<Ring> {
        let on_grid =
            |ring: &Vec<Point>| ring.iter().map(|&[x, y]| self.to_grid([x * scale[0], y * scale[1]])).collect();
        let polygons = boundary.polygons().par_iter().map(|rings| rings.iter().map(on_grid).collect::<Vec<Ring>>());
        if boundary.polygons().len() == 1 {
            return polygons.flatten().collect();
        }
        let filled = |rings: &[Ring], rule| Overlay::from_subj(rings).overlay(OverlayRule::Subject, rule).concat();
        filled(&polygons.flat_map(|rings| filled(&rings, FillRule::EvenOdd)).collect::<Vec<Ring>>(), FillRule::NonZero)
    }
}

/// Sets the part of each piece: at once if no edge of the rings comes near, and else for each half of the pieces.
fn cut(
    pieces: &mut [Piece],
    rings: &[Ring],
    options: IntOverlayOptions<u128>,
    outline: &(dyn Fn(usize) -> Ring + Sync),
) {
    let joined = |[a, b]: Extent, [c, d]: Extent| [[a[0].min(c[0]), a[1].min(c[1])], [b[0].max(d[0]), b[1].max(d[1])]];
    let Some(extent) = pieces.iter().map(|piece| piece.extent).reduce(joined) else { return };
    let rings: Vec<Ring> = rings.iter().filter_map(|ring| pruned(ring, extent)).collect();
    let edges = || rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    if !edges().any(|(&a, &b)| touches(a, b, extent)) {
        // One corner of the box stands for all of it: a ray from there crosses the rings an odd number of times or not.
        let [x, y] = extent[0];
        let crosses =
            |(a, b): &(&GridPoint, &GridPoint)| (a.y <= y) != (b.y <= y) && (side(**a, **b, [x, y]) > 0) == (a.y <= y);
        let part = if edges().filter(crosses).count() % 2 == 1 { Part::Whole } else { Part::Nothing };
        return pieces.iter_mut().for_each(|piece| piece.part = part.clone());
    }
    if let [piece] = pieces {
        let own = outline(piece.index);
        let mut overlay = Overlay::from_subj_and_clip_custom(&own, &rings, options, Solver::default());
        let shapes = overlay.overlay(OverlayRule::Intersect, FillRule::EvenOdd);
        let is_own = |ring: &Ring| ring.len() == own.len() && ring.iter().all(|corner| own.contains(corner));
        piece.part = match &shapes[..] {
            [] => Part::Nothing,
            [shape] if shape.len() == 1 && is_own(&shape[0]) => Part::Whole,
            _ => Part::Cut(shapes),
        };
        return;
    }
    let (axis, middle) = (usize::from(extent[1][1] - extent[0][1] > extent[1][0] - extent[0][0]), pieces.len() / 2);
    pieces.select_nth_unstable_by_key(middle, |piece| piece.extent[0][axis] + piece.extent[1][axis]);
    let (first, second) = pieces.split_at_mut(middle);
    rayon::join(|| cut(first, &rings, options, outline), || cut(second, &rings, options, outline));
}

/// A bit for each side of a box that a point lies beyond, as in Cohen and Sutherland's clipping.
fn outcode(point: GridPoint, [low, high]: Extent) -> u8 {
    [point.x < low[0], point.x > high[0], point.y < low[1], point.y > high[1]]
        .iter()
        .fold(0, |code, &is| code << 1 | u8::from(is))
}

/// A ring that is the same within the box. A vertex goes if it lies beyond one side with both its neighbours.
fn pruned(ring: &[GridPoint], extent: Extent) -> Option<Ring> {
    let (mut kept, mut shared) = (Ring::new(), u8::MAX);
    for &point in ring {
        let code = outcode(point, extent);
        while matches!(kept[..], [.., a, b] if outcode(a, extent) & outcode(b, extent) & code != 0) {
            kept.pop();
        }
        kept.push(point);
        shared &= code;
    }
    (shared == 0 && kept.len() >= 3).then_some(kept)
}

/// Positive if the point lies to the left of the line from `a` to `b`.
fn side(a: GridPoint, b: GridPoint, [x, y]: [i64; 2]) -> i128 {
    i128::from(b.x - a.x) * i128::from(y - a.y) - i128::from(b.y - a.y) * i128::from(x - a.x)
}

/// Whether the segment from `a` to `b` meets the box.
fn touches(a: GridPoint, b: GridPoint, extent @ [low, high]: Extent) -> bool {
    let sides = || [low, [high[0], low[1]], high, [low[0], high[1]]].map(|corner| side(a, b, corner).signum());
    outcode(a, extent) & outcode(b, extent) == 0 && sides().iter().sum::<i128>().abs() < 4
}
