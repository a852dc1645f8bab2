//! Four numbers that pass for one, so that the FFT library transforms four traces at a time.
//!
//! Its own vector code fuses and reorders sums by processor. This way the bits are the same on all.

use std::ops::{Add, Div, Mul, Neg, Rem, Sub};

use rustfft::num_traits::{FromPrimitive, Num, One, Signed, Zero};
use wide::f32x4;

pub(super) const LANES: usize = 4;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Lanes(pub f32x4);

macro_rules! lane_by_lane {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}
lane_by_lane!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl FromPrimitive for Lanes {
    fn from_i64(value: i64) -> Option<Self> {
        Self::from_f64(value as f64)
    }

    fn from_u64(value: u64) -> Option<Self> {
        Self::from_f64(value as f64)
    }

    fn from_f64(value: f64) -> Option<Self> {
        Some(Self(f32x4::splat(value as f32)))
    }
}

impl Zero for Lanes {
    fn zero() -> Self {
        Self(f32x4::ZERO)
    }

    fn is_zero(&self) -> bool {
        *self == Self::zero()
    }
}

// The library's bound on numbers asks for the rest, though no transform uses it.

impl One for Lanes {
    fn one() -> Self {
        Self(f32x4::ONE)
    }
}

impl Rem for Lanes {
    type Output = Self;

    fn rem(self, other: Self) -> Self {
        Self(std::array::from_fn(|n| self.0.to_array()[n] % other.0.to_array()[n]).into())
    }
}

impl Num for Lanes {
    type FromStrRadixErr = <f32 as Num>::FromStrRadixErr;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        f32::from_str_radix(text, radix).map(|value| Self(f32x4::splat(value)))
    }
}

impl Signed for Lanes {
    fn abs(&self) -> Self {
        Self(self.0.abs())
    }

    fn abs_sub(&self, other: &Self) -> Self {
        Self((self.0 - other.0).max(f32x4::ZERO))
    }

    fn signum(&self) -> Self {
        Self(self.0.to_array().map(f32::signum).into())
    }

    fn is_positive(&self) -> bool {
        self.0.to_array().iter().all(Signed::is_positive)
    }

    fn is_negative(&self) -> bool {
        self.0.to_array().iter().all(Signed::is_negative)
    }
}
