//! Well-known binary (WKB), in the dialects of ISO and of PostGIS.

use super::shape::{MOST_DEPTH, RunRole, Shape};

const POINT: u32 = 1;
const LINE: u32 = 2;
const POLYGON: u32 = 3;
const ARCS: u32 = 8;
const COMPOUND_CURVE: u32 = 9;
const CURVE_POLYGON: u32 = 10;
const TRIANGLE: u32 = 17;

/// The flags of PostGIS. ISO adds 1000 to the type for heights, and 2000 for measures.
const HAS_Z: u32 = 1 << 31;
const HAS_M: u32 = 1 << 30;
const HAS_SRID: u32 = 1 << 29;

impl Shape {
    /// Appends the geometry that the bytes start with, and passes over it. `None` if it is damaged.
    pub(super) fn add_wkb(&mut self, bytes: &mut &[u8]) -> Option<()> {
        WkbParser { bytes, is_big_endian: false }.geometry(self, 0)
    }

    /// From hexadecimal digits, as databases print it.
    pub fn of_hexadecimal(text: &[u8]) -> Option<Self> {
        let ([[b'0', b'0' | b'1'], _, _, _, _, _, ..], []) = text.as_chunks() else { return None };
        let digit = |letter: u8| char::from(letter).to_digit(16).map(|digit| digit as u8);
        let pairs = text.as_chunks().0.iter();
        let bytes: Vec<u8> = pairs.map(|&[high, low]| Some(digit(high)? << 4 | digit(low)?)).collect::<Option<_>>()?;
        let (mut shape, mut rest) = (Self::default(), &bytes[..]);
        shape.add_wkb(&mut rest)?;
        rest.is_empty().then_some(shape)
    }
}

struct WkbParser<'a, 'b> {
    bytes: &'a mut &'b [u8],
    is_big_endian: bool,
}

impl WkbParser<'_, '_> {
    /// In little-endian order.
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (&(mut taken), rest) = self.bytes.split_first_chunk::<N>()?;
        *self.bytes = rest;
        if self.is_big_endian {
            taken.reverse();
        }
        Some(taken)
    }

    fn count(&mut self) -> Option<u32> {
        self.take().map(u32::from_le_bytes)
    }

    fn vertices(&mut self, count: u32, [has_z, has_m]: [bool; 2], shape: &mut Shape) -> Option<()> {
        let width = 2 + usize::from(has_z) + usize::from(has_m);
        let (numbers, rest) = self.bytes.split_at_checked((count as usize).checked_mul(8 * width)?)?;
        *self.bytes = rest;
        let number =
            |bytes: [u8; 8]| if self.is_big_endian { f64::from_be_bytes(bytes) } else { f64::from_le_bytes(bytes) };
        let vertices = numbers.as_chunks().0.chunks_exact(width).map(|own| {
            let extra = |is_there: bool, at: usize| if is_there { number(own[at]) } else { f64::NAN };
            [number(own[0]), number(own[1]), extra(has_z, 2), extra(has_m, width - 1)]
        });
        shape.vertices.reserve(count as usize);
        // That is how an empty point is written.
        shape.vertices.extend(vertices.filter(|vertex| !(vertex[0].is_nan() && vertex[1].is_nan())));
        Some(())
    }

    fn geometry(&mut self, shape: &mut Shape, depth: usize) -> Option<()> {
        let [order @ (0 | 1)] = self.take().filter(|_| depth < MOST_DEPTH)? else { return None };
        self.is_big_endian = order == 0;
        let code = self.count()?;
        if code & HAS_SRID != 0 {
            shape.srid = Some(self.count()?);
        }
        let plain = Some(code & !(HAS_Z | HAS_M | HAS_SRID)).filter(|&plain| plain < 4000)?;
        let (kind, extras) =
            (plain % 1000, [(HAS_Z, 1), (HAS_M, 2)].map(|it| code & it.0 != 0 || (plain / 1000) & it.1 != 0));
        let count = if kind == POINT { 1 } else { self.count()? };
        let first_run = shape.runs.len();
        match kind {
            POINT | LINE | ARCS => {
                self.vertices(count, extras, shape)?;
                shape.is_curved |= kind == ARCS;
                shape.end_run(if kind == POINT { RunRole::Points } else { RunRole::Line });
            }
            POLYGON | TRIANGLE | CURVE_POLYGON => {
                for ring in 0..count as usize {
                    let first_run = shape.runs.len();
                    if kind == CURVE_POLYGON {
                        self.geometry(shape, depth + 1)?;
                    } else {
                        let length = self.count()?;
                        self.vertices(length, extras, shape)?;
                    }
                    shape.join_runs(first_run, RunRole::of_ring(ring));
                }
            }
            // All kinds of collections.
            4..=7 | COMPOUND_CURVE | 11 | 12 | 15 | 16 => {
                (0..count).try_for_each(|_| self.geometry(shape, depth + 1))?;
                if kind == COMPOUND_CURVE {
                    shape.join_runs(first_run, RunRole::Line);
                }
            }
            _ => return None,
        }
        Some(())
    }
}
