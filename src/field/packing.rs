//! NetCDF's packed values: stored as integers, and unpacked by `scale_factor` and `add_offset`.

/// The arithmetic is that of netCDF4 and xarray, so that values agree with theirs bit for bit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Packing {
    pub factor: f64,
    pub offset: f64,
    /// Whether the product and the sum are each rounded to single precision.
    pub is_single: bool,
}

impl Packing {
    #[inline(always)]
    pub fn unpack(self, stored: f64) -> f64 {
        match self.is_single {
            true => f64::from(stored as f32 * self.factor as f32 + self.offset as f32),
            false => stored * self.factor + self.offset,
        }
    }

    /// The stored integer whose unpacked value is nearest.
    #[inline(always)]
    pub fn pack(self, value: f64) -> f64 {
        let exact = (value - self.offset) / self.factor;
        // `round` is a call on processors without SSE4.
        (exact + 0.5_f64.copysign(exact)) as i64 as f64
    }

    /// Whether some stored integer unpacks to exactly this value.
    #[inline]
    pub fn holds(self, value: f64) -> bool {
        self.unpack(self.pack(value)).to_bits() == value.to_bits()
    }
}
