//! The colour maps of measurements.

use crate::choice::choice;
use crate::field::Channel;

const SHADES: usize = 1024;

choice! {
    /// A colour map.
    #[derive(Default)]
    Palette {
        /// Blue to yellow, as `render` paints.
        #[default]
        Viridis = "viridis",
        /// Black over red to white.
        Magma = "magma",
        /// Blue to yellow, alike for all kinds of colour vision.
        Cividis = "cividis",
        /// Black to white.
        Grey = "grey",
        /// Diverging from the middle of the range.
        BlueRed = "blue-red",
        /// It ends as it starts, as angles do.
        Cyclic = "cyclic",
    }
}

impl Palette {
    /// The colour at a share of the range, from 0 to 1.
    pub fn colour(self, share: f64) -> [u8; 3] {
        match self {
            Self::Viridis => colorous::VIRIDIS.eval_continuous(share).as_array(),
            Self::Magma => colorous::MAGMA.eval_continuous(share).as_array(),
            Self::Cividis => colorous::CIVIDIS.eval_continuous(share).as_array(),
            Self::Grey => [(255.0 * share).round() as u8; 3],
            Self::BlueRed => colorous::RED_BLUE.eval_continuous(1.0 - share).as_array(),
            Self::Cyclic => colorous::SINEBOW.eval_continuous(share).as_array(),
        }
    }

    /// The one that `render` paints a channel with.
    pub(crate) fn of(channel: &Channel) -> Self {
        if channel.is_angle { Self::Cyclic } else { Self::Viridis }
    }

    /// A function from values to RGBA, given the values at the ends of the map. No value is transparent.
    pub(crate) fn over(self, [low, high]: [f64; 2]) -> impl Fn(f64) -> [u8; 4] + Send + Sync {
        let table: Vec<[u8; 3]> = (0..SHADES).map(|shade| self.colour(shade as f64 / (SHADES - 1) as f64)).collect();
        move |value| {
            let shade = ((value - low) / (high - low) * (SHADES - 1) as f64 + 0.5) as usize;
            let [red, green, blue] = table[shade.min(SHADES - 1)];
            if value.is_nan() { [0; 4] } else { [red, green, blue, 255] }
        }
    }
}
