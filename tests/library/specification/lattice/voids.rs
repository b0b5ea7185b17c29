//! The section "Voids".

use super::super::stream::Stream;
use super::blocks::{Array, Block, O, Point};
use super::models::{Models, Set};
use super::pass::Pass;

/// The marks of the new voids, and 0 elsewhere.
pub fn voids(stream: &mut Stream, models: &mut Models, pass: &Pass, known: &Block) -> Array {
    let (guide, mut marks) = (pass.guides.first().map(|guide| &guide.new), Array::zeros(pass.count));
    if stream.option(if guide.is_some() { "voids are the guide's" } else { "pass has no voids" }) {
        return guide.map_or(marks, Block::void_marks);
    }
    if stream.option("pass is all NaN") {
        return Array::of(pass.count, pass.count, |_| 253);
    }
    let has_infinities = stream.option("pass has infinities");
    models.void.iter_mut().for_each(Set::start_pass);
    let (block, sign) = (known.extent, |is_void: bool| if is_void { 1 } else { -1 });
    let ([x, y, z], [a, b, c]) = (block.units(), block.units_from(pass.axis));
    let old = Array::of(block, block, |p| sign(known.is_void(p)));
    let mut now = Array::of(block, block.with_margin(2), |p| (old[p] + old[p + a]) / 2);
    for p in pass.count.points() {
        let two = |o: Point| old[p - o] + old[p + a + o];
        let four = |o: Point| two(o) + two(-o);
        let u = [
            2,
            two(O),
            two(a),
            four(b),
            four(c),
            now[p - x],
            now[p - y],
            now[p - y - x],
            now[p - y + x],
            now[p - 2 * x],
            now[p - 2 * y],
            now[p - z],
            now[p - z + x] + now[p - z + y],
            four(2 * b),
            guide.map_or(0, |guide| 2 * sign(guide.is_void(p))),
            two(O) * now[p - x] * now[p - y],
        ];
        let near = u[1] + u[3] + u[4] + u[5] + u[6] + u[8] + u[11];
        let is_void = if near.abs() == 14 && guide.is_none() {
            models.void[usize::from(near > 0)].code(stream, &[64])
        } else {
            models.void[2 + pass.axis].code(stream, &u.map(|u| 16 * u))
        };
        now[p] = sign(is_void);
        if is_void {
            let is_infinite = has_infinities && models.kind[0].code(stream, &[64]);
            marks[p] = if is_infinite { 254 + i128::from(models.kind[1].code(stream, &[64])) } else { 253 };
        }
    }
    marks
}
