//! The rotation of a qform, which is a unit quaternion whose real part is left out.

use std::array::from_fn;

/// The images of the three axes under a unit quaternion, given without its real part.
pub(super) fn rotation(parts: [f64; 3]) -> [[f64; 3]; 3] {
    let square: f64 = parts.iter().map(|part| part * part).sum();
    // The real part of a half turn is lost in the rounding of the others.
    let (a, [b, c, d]) =
        if square > 1.0 - 1e-7 { (0.0, parts.map(|it| it / square.sqrt())) } else { ((1.0 - square).sqrt(), parts) };
    [
        [a * a + b * b - c * c - d * d, 2.0 * (b * c + a * d), 2.0 * (b * d - a * c)],
        [2.0 * (b * c - a * d), a * a + c * c - b * b - d * d, 2.0 * (c * d + a * b)],
        [2.0 * (b * d + a * c), 2.0 * (c * d - a * b), a * a + d * d - b * b - c * c],
    ]
}

/// The reverse of [`rotation`], with the sign that the last axis needs. `None` for sheared axes.
pub(super) fn quaternion([x, y, z]: [[f64; 3]; 3]) -> Option<([f64; 3], f64)> {
    let sign = crate::geometry::dot(crate::geometry::spatial::cross(x, y), z).signum();
    let z = z.map(|part| part * sign);
    // Each row is the quaternion times one of its parts, so the longest has the most digits.
    let rows = [
        [1.0 + x[0] + y[1] + z[2], y[2] - z[1], z[0] - x[2], x[1] - y[0]],
        [y[2] - z[1], 1.0 + x[0] - y[1] - z[2], x[1] + y[0], z[0] + x[2]],
        [z[0] - x[2], x[1] + y[0], 1.0 - x[0] + y[1] - z[2], y[2] + z[1]],
        [x[1] - y[0], z[0] + x[2], y[2] + z[1], 1.0 - x[0] - y[1] + z[2]],
    ];
    let best = (0..4).max_by(|&i, &j| rows[i][i].total_cmp(&rows[j][j]))?;
    let length = (2.0 * rows[best][best].sqrt()).copysign(rows[best][0] + 0.0);
    let parts = from_fn(|part| rows[best][part + 1] / length + 0.0);
    let agrees = rotation(parts).as_flattened().iter().zip([x, y, z].as_flattened()).all(|(a, b)| (a - b).abs() < 1e-3);
    agrees.then_some((parts, sign))
}
