//! Heights that are packed into the three bytes of a colour, as web maps serve them.

use std::ops::RangeInclusive;

use super::points::counted;
use super::raster::Raster;
use super::{Limits, ReadAs};
use crate::Result;
use crate::error::bad_input;
use crate::field::{Channel, NumberType, Numbers};

/// In metres: from below the Challenger Deep to above Everest.
const HEIGHTS_ON_EARTH: RangeInclusive<f64> = -11_500.0..=9_500.0;

fn height(packing: ReadAs, packed: f64) -> f64 {
    if packing == ReadAs::TerrainRgb { (packed - 100_000.0) / 10.0 } else { packed / 256.0 - 32768.0 }
}

/// Counts the heights that are possible on Earth under both encodings, to warn if the wrong one was asked for.
pub(super) struct HeightCheck {
    packings: [ReadAs; 2],
    fitting: [usize; 2],
    count: usize,
}

impl HeightCheck {
    fn new(packing: ReadAs) -> Self {
        let other = if packing == ReadAs::TerrainRgb { ReadAs::Terrarium } else { ReadAs::TerrainRgb };
        Self { packings: [packing, other], fitting: [0; 2], count: 0 }
    }

    /// Real tiles have spikes, and some fill their gaps with black. So it is the majority of the rest that decides.
    fn add(&mut self, packed: f64) {
        if packed > 0.0 {
            self.count += 1;
            for (fitting, packing) in self.fitting.iter_mut().zip(self.packings) {
                *fitting += usize::from(HEIGHTS_ON_EARTH.contains(&height(packing, packed)));
            }
        }
    }

    pub fn warning(&self) -> Option<String> {
        let [packing, other] = self.packings;
        let remedy = match self.fitting.map(|fitting| 2 * fitting >= self.count) {
            [true, _] => return None,
            [_, true] => format!("--read-as {other} gives plausible ones"),
            _ => "check that it is a terrain tile".into(),
        };
        Some(format!("as {packing}, most of its heights do not occur on Earth; {remedy}"))
    }
}

/// Turns the colours into one channel of heights.
pub(super) fn unpack(raster: &mut Raster, packing: ReadAs, limits: &Limits) -> Result<()> {
    let count = raster.channels.len();
    if raster.number_type != NumberType::Uint8 || !(3..=4).contains(&count) {
        bad_input!(
            "--read-as {packing} needs an RGB picture of 8 bits; this has {} of {}",
            counted(count, "channel"),
            raster.number_type
        );
    }
    raster.make_room(1, 8, limits)?;
    raster.step(move |numbers, counts| {
        let packed = (0..numbers.len()).step_by(count).map(|start| match count {
            4 if numbers.get(start + 3) == 0.0 => f64::NAN,
            _ => (start..start + 3).fold(0.0, |packed, index| 256.0 * packed + numbers.get(index)),
        });
        let heights = counts.heights.get_or_insert_with(|| HeightCheck::new(packing));
        *numbers = Numbers::F64(packed.inspect(|&it| heights.add(it)).map(|it| height(packing, it)).collect());
    });
    raster.channels = vec![Channel { unit: "m".into(), ..Channel::new("height", 0.0, 0.0) }];
    (raster.number_type, raster.is_picture, raster.nodata) = (NumberType::Float32, false, None);
    Ok(())
}
