//! Bounding balls and circumspheres.

use super::{bounding_box, difference, dot, squared_distance};

/// Relative margins, far above rounding, by which the two tests below err towards yes. A false yes only costs time.
const BALL_MARGIN: f64 = 1e-9;
const SPHERE_MARGIN: f64 = 1e-11;

/// A ball around some points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ball<const D: usize> {
    pub centre: [f64; D],
    pub radius: f64,
}

impl<const D: usize> Ball<D> {
    pub fn around_box([low, high]: [[f64; D]; 2]) -> Self {
        let centre = std::array::from_fn(|axis| 0.5 * (low[axis] + high[axis]));
        // The centre is rounded, so it may be nearer to one side.
        let reach: [f64; D] = std::array::from_fn(|axis| (high[axis] - centre[axis]).max(centre[axis] - low[axis]));
        Self { centre, radius: dot(reach, reach).sqrt() }
    }

    pub fn around(positions: impl IntoIterator<Item = [f64; D]>) -> Self {
        Self::around_box(bounding_box(positions))
    }

    pub fn meets(&self, other: &Self) -> bool {
        squared_distance(self.centre, other.centre) <= (self.radius + other.radius).powi(2) * (1.0 + BALL_MARGIN)
    }
}

/// The circumsphere of a simplex, given by a point on it rather than by its centre: slivers have
/// centres so far away that distances from them carry no digits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sphere<const D: usize> {
    /// A point on the sphere.
    pub through: [f64; D],
    /// The unit vector from `through` towards the centre.
    pub inward: [f64; D],
    /// One over the diameter. It tends to 0 as the sphere flattens into a plane.
    pub bend: f64,
}

impl<const D: usize> Sphere<D> {
    /// Whether the ball touches the sphere or its inside, or may do so within rounding.
    #[inline(always)]
    pub fn meets(&self, ball: &Ball<D>) -> bool {
        // With the radii R and r, this is |offset − R inward|² ≤ (R + r)², expanded and divided by 2R, so that R²
        // cancels.
        let offset = difference(ball.centre, self.through);
        let bent = self.bend * (dot(offset, offset) - ball.radius * ball.radius);
        let size: f64 = offset.iter().map(|x| x.abs()).sum();
        bent - dot(self.inward, offset) <= ball.radius + SPHERE_MARGIN * size
    }
}
