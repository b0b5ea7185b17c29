//! The channels of a field: their names, ranges and units.

/// One of the values that each sample has: a colour of a picture, a band of a raster or a column of a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// Its name in the source, or a default such as `r` or `value2`.
    pub name: String,
    /// The smallest value. It is 0 in a picture, and 0 or −180 for an angle.
    pub min: f64,
    /// The largest value. It is 255 or 65,535 in a picture, and `min` + 360 for an angle.
    pub max: f64,
    /// The unit that the source names; empty if it names none.
    pub unit: String,
    /// `[scale, offset]`, if the source stores numbers that `number * scale + offset` turns into `unit`. Values,
    /// errors, `min` and `max` all stay stored numbers. The pair is handed on to outputs, and applied only by
    /// [`WriteOptions::unscale`](crate::WriteOptions::unscale).
    pub calibration: Option<[f64; 2]>,
    /// Whether it is a direction in degrees; see [`Samples::with_angles`](crate::Samples::with_angles).
    pub is_angle: bool,
}

impl Channel {
    pub(crate) fn new(name: impl Into<String>, min: f64, max: f64) -> Self {
        Self { name: name.into(), min, max, unit: String::new(), calibration: None, is_angle: false }
    }

    /// What errors are divided by: `max - min`, or 1 for a constant channel.
    pub fn range(&self) -> f64 {
        if self.max > self.min { self.max - self.min } else { 1.0 }
    }

    /// Sets the calibration, unless it changes nothing or is not finite.
    pub(crate) fn calibrate(&mut self, factor: f64, offset: f64) {
        self.calibration =
            Some([factor, offset]).filter(|pair| *pair != [1.0, 0.0] && pair.iter().all(|it| it.is_finite()));
    }

    /// What a channel of measurements is called unless its source names it.
    pub(crate) fn default_name(index: usize, channels: usize) -> String {
        if channels == 1 { "value".to_owned() } else { format!("value{}", index + 1) }
    }

    /// Its name, or an empty one if that is only what the channel at this index gets by default.
    pub(crate) fn given_name(&self, index: usize) -> &str {
        if self.name == "value" || self.name == format!("value{}", index + 1) { "" } else { &self.name }
    }

    /// A stored number in the channel's unit.
    pub(crate) fn unscale(&self, stored: f64) -> f64 {
        self.calibration.map_or(stored, |[factor, offset]| stored * factor + offset)
    }

    /// The value as a share of the range.
    pub(crate) fn normalise(&self, value: f64) -> f64 {
        (value - self.min) / self.range()
    }

    /// The names that the channels of a picture have unless its file gives others; none if no picture has that many.
    pub(crate) fn colour_names(count: usize) -> &'static [&'static str] {
        match count {
            1 => &["grey"],
            2 => &["grey", "a"],
            3 => &["r", "g", "b"],
            4 => &["r", "g", "b", "a"],
            _ => &[],
        }
    }

    /// Channels of measurements, with their default names and an empty range, from +∞ to −∞, for the values to widen.
    pub(crate) fn measured(count: usize) -> Vec<Self> {
        (0..count).map(|index| Self::new(Self::default_name(index, count), f64::INFINITY, f64::NEG_INFINITY)).collect()
    }

    /// The channels of a picture, or `None` if no picture has that many.
    pub(crate) fn of_picture(count: usize, full_scale: f64) -> Option<Vec<Self>> {
        let names = Self::colour_names(count);
        (!names.is_empty()).then(|| names.iter().map(|&name| Self::new(name, 0.0, full_scale)).collect())
    }
}
