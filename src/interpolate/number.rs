//! Numbers that let one formula give a value, its gradient too, or the values of a whole packet.
//!
//! The formulas are generic over [`Number`]. With `f64` they give a value, with [`Dual`] also its gradient
//! (forward-mode automatic differentiation), and with [`Wide`] the 16 values of a packet.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

use super::{LANES, Lanes};

pub(crate) trait Number:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn of(constant: f64) -> Self;
    fn sqrt(self) -> Self;
}

/// A number that depends on one query.
pub(crate) trait OfQuery<const D: usize>: Number {
    /// `f64` drops the gradient, and the optimiser then drops the work of computing it.
    fn with_gradient(value: f64, gradient: [f64; D]) -> Self;
    fn value(self) -> f64;
}

impl Number for f64 {
    #[inline(always)]
    fn of(constant: f64) -> Self {
        constant
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        self.sqrt()
    }
}

impl<const D: usize> OfQuery<D> for f64 {
    #[inline(always)]
    fn with_gradient(value: f64, _: [f64; D]) -> Self {
        value
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self
    }
}

/// A value with its gradient by the position of the query.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dual<const D: usize> {
    pub value: f64,
    pub gradient: [f64; D],
}

impl<const D: usize> Number for Dual<D> {
    fn of(value: f64) -> Self {
        Self { value, gradient: [0.0; D] }
    }

    fn sqrt(self) -> Self {
        let value = self.value.sqrt();
        Self { value, gradient: self.gradient.map(|slope| 0.5 * slope / value) }
    }
}

impl<const D: usize> OfQuery<D> for Dual<D> {
    fn with_gradient(value: f64, gradient: [f64; D]) -> Self {
        Self { value, gradient }
    }

    fn value(self) -> f64 {
        self.value
    }
}

/// One number for each point of a packet.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wide(pub Lanes<f64>);

impl Number for Wide {
    #[inline(always)]
    fn of(constant: f64) -> Self {
        Self([constant; LANES])
    }

    #[inline(always)]
    fn sqrt(mut self) -> Self {
        for lane in &mut self.0 {
            *lane = lane.sqrt();
        }
        self
    }
}

/// Implements an operator for [`Dual`], by its rule of differentiation, and for [`Wide`], lane by lane.
macro_rules! operator {
    ($trait:ident, $method:ident, |$a:ident, $da:ident, $b:ident, $db:ident| $derivative:expr) => {
        impl<const D: usize> $trait for Dual<D> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self.value, other.value);
                let derivative = |$da: f64, $db: f64| $derivative;
                Self {
                    value: $a.$method($b),
                    gradient: from_fn(|axis| derivative(self.gradient[axis], other.gradient[axis])),
                }
            }
        }

        impl $trait for Wide {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for lane in 0..LANES {
                    self.0[lane] = self.0[lane].$method(other.0[lane]);
                }
                self
            }
        }
    };
}

operator!(Add, add, |a, da, b, db| da + db);
operator!(Sub, sub, |a, da, b, db| da - db);
operator!(Mul, mul, |a, da, b, db| da * b + a * db);
operator!(Div, div, |a, da, b, db| (da - a / b * db) / b);
