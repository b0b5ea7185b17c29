//! docs/format-extensions.md: the mask.

use super::coverage::{either, one_of};
use super::length;
use super::stream::Stream;

/// The offsets of a context's cells, from its lowest bit on.
const CONTEXT: [[i128; 2]; 10] =
    [[-1, 0], [-2, 0], [2, -1], [1, -1], [0, -1], [-1, -1], [-2, -1], [1, -2], [0, -2], [-1, -2]];

fn counted(stream: &mut Stream, count: &mut [i128; 2]) -> bool {
    let total = count[0] + count[1];
    let b = stream.bit((count[1] * 65536 / total).clamp(16, 65520));
    count[usize::from(b)] += 5;
    if total > 4000 {
        *count = count.map(|count| (count + 1) / 2);
    }
    b
}

/// For each sample of a raster with these last places, whether it has a value.
pub fn mask(content: &[u8], last: &[i128]) -> Vec<bool> {
    one_of("axes of a mask", last.len(), 2..=3);
    let (width, rows) = (last[0] + 1, last[1..].iter().map(|last| last + 1).product::<i128>());
    let (mut stream, mut mask, mut steps) = (Stream::new(content), Vec::new(), 0);
    let (mut cells, mut breaks) = ([[2; 2]; 1024], [[[2; 2]; 33]; 2]);
    for y in 0..rows {
        let (mut x, mut broken) = (0, false);
        while x < width {
            let cell = |x: i128, y: i128| (0..width).contains(&x) && y >= 0 && mask[(x + width * y) as usize];
            let context = CONTEXT.iter().rfold(0, |context, [dx, dy]| 2 * context + usize::from(cell(x + dx, y + dy)));
            let (value, run) = if std::mem::take(&mut broken) {
                (!cell(x - 1, y), 1)
            } else if context == 0 || context == 1023 {
                let value = cell(x - 1, y);
                let keeps_context = |r: &i128| cell(x + r + 2, y - 1) == value && cell(x + r + 1, y - 2) == value;
                let room = 1 + (1..width - x).take_while(keeps_context).count() as i128;
                broken = counted(&mut stream, &mut breaks[usize::from(value)][length(room) as usize]);
                let run = if broken { stream.raw(length(room - 1)) } else { room };
                assert!(!broken || run < room);
                (value, run)
            } else {
                (counted(&mut stream, &mut cells[context]), 1)
            };
            mask.extend(std::iter::repeat_n(value, run as usize));
            (x, steps) = (x + run, steps + 1);
        }
    }
    assert!(steps <= 512 * content.len());
    either("mask is padded", stream.finish());
    mask
}
