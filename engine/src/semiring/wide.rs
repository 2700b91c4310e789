//! Floating-point numbers with an exponent that does not run out.

use serde::{Deserialize, Serialize};
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul};

/// A number with the precision of an `f64`, and no underflow.
///
/// Its value is `mantissa * 2^(480 * scale)`. The mantissa is left alone while it lies within
/// `2^±480`, so everyday numbers all have scale 0 and cost little more than a plain `f64`.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[repr(C, packed(4))]
pub struct Wide {
    mantissa: f64,
    scale: i32,
}

const STEP: u64 = 480;
const UP: f64 = f64::from_bits((1023 + STEP) << 52);
const DOWN: f64 = f64::from_bits((1023 - STEP) << 52);
const LN_UP: f64 = STEP as f64 * std::f64::consts::LN_2;

impl Wide {
    /// 0
    pub const ZERO: Self = Self { mantissa: 0.0, scale: 0 };
    /// 1
    pub const ONE: Self = Self { mantissa: 1.0, scale: 0 };
    /// The value of a sum that diverges.
    pub const INFINITY: Self = Self { mantissa: f64::INFINITY, scale: 0 };

    /// The number whose natural logarithm is `ln`.
    pub fn from_ln(ln: f64) -> Self {
        if !ln.is_finite() {
            return ln.exp().into();
        }
        let scale = (ln / LN_UP).trunc();
        Self::new((ln - scale * LN_UP).clamp(-LN_UP, LN_UP).exp(), scale as i32)
    }

    /// The natural logarithm: `-inf` for zero, and `inf` for a sum that diverges.
    pub fn ln(self) -> f64 {
        self.mantissa.ln() + f64::from(self.scale) * LN_UP
    }

    /// The nearest `f64`.
    pub fn to_f64(self) -> f64 {
        let step = if self.scale < 0 { DOWN } else { UP };
        (0..self.scale.unsigned_abs().min(4)).fold(self.mantissa, |value, _| value * step)
    }

    /// `self / other`, as the nearest `f64`.
    pub fn ratio(self, other: Self) -> f64 {
        Self { mantissa: self.mantissa / other.mantissa, scale: self.scale.saturating_sub(other.scale) }
            .to_f64()
    }

    /// Whether it is zero.
    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    /// Whether it is the value of a sum that diverges.
    pub fn is_infinite(self) -> bool {
        self.mantissa.is_infinite()
    }

    pub(crate) fn is_negative(self) -> bool {
        self.mantissa < 0.0
    }

    /// The sum of all its powers.
    pub(crate) fn star(self) -> Self {
        // Weights that add up to 1 in decimal may fall just short of it in binary.
        let gap = 1.0 - self.to_f64();
        if gap > 4.0 * f64::EPSILON { gap.recip().into() } else { Self::INFINITY }
    }

    /// An integer that compares as the number does, if that is not negative.
    #[inline]
    pub(crate) fn ordinal(self) -> i128 {
        if self.is_zero() {
            return i128::MIN;
        }
        if self.is_infinite() {
            return i128::MAX;
        }
        i128::from(self.scale) * i128::from(STEP << 52) + i128::from(self.mantissa.to_bits())
    }

    /// The mantissa and the scale, unless it is infinite.
    #[inline(always)]
    pub(crate) fn parts(self) -> Option<(f64, i32)> {
        (!self.is_infinite()).then_some(self.pair())
    }

    #[inline(always)]
    pub(crate) fn max(self, other: Self) -> Self {
        if self.scale == other.scale {
            let mantissa = if self.mantissa > other.mantissa { self.mantissa } else { other.mantissa };
            return Self { mantissa, scale: self.scale };
        }
        Self::of(greater(self.pair(), other.pair()))
    }

    /// Takes in the product of `a` and `b` in plain `f64`, if that is on its scale and leaves it there. The
    /// product of two mantissas is always within the range of an `f64`.
    #[inline(always)]
    pub(crate) fn absorb(&mut self, a: Self, b: Self, plus: impl Fn(f64, f64) -> f64) -> bool {
        let mantissa = plus(self.mantissa, a.mantissa * b.mantissa);
        let fits = a.scale.checked_add(b.scale) == Some(self.scale) && is_mantissa(mantissa);
        if fits {
            self.mantissa = mantissa;
        }
        fits
    }

    #[inline(always)]
    pub(crate) fn new(mantissa: f64, scale: i32) -> Self {
        if is_mantissa(mantissa) {
            return Self { mantissa, scale };
        }
        Self::of(rescaled(mantissa, scale))
    }

    #[inline(always)]
    fn of((mantissa, scale): Pair) -> Self {
        Self { mantissa, scale }
    }

    #[inline(always)]
    fn pair(self) -> Pair {
        (self.mantissa, self.scale)
    }
}

#[inline(always)]
fn is_mantissa(number: f64) -> bool {
    number.to_bits().wrapping_sub(DOWN.to_bits()) < UP.to_bits() - DOWN.to_bits()
}

/// A mantissa and a scale. The rare cases take and give these, which go in registers. A `Wide` would
/// go by address, and that would keep a kernel's every sum in memory.
type Pair = (f64, i32);

#[cold]
#[inline(never)]
fn rescaled(mut mantissa: f64, mut scale: i32) -> Pair {
    // Only zero times infinity gives NaN, and a semiring's zero absorbs everything.
    if mantissa == 0.0 || mantissa.is_nan() {
        return (0.0, 0);
    }
    if mantissa.is_infinite() {
        return (mantissa, 0);
    }
    while mantissa.abs() >= UP {
        mantissa *= DOWN;
        scale = scale.saturating_add(1);
    }
    while mantissa.abs() < DOWN {
        mantissa *= UP;
        scale = scale.saturating_sub(1);
    }
    (mantissa, scale)
}

#[cold]
#[inline(never)]
fn sum(a: Pair, b: Pair) -> Pair {
    let (a, b, scale) = aligned(a, b);
    rescaled(a + b, scale)
}

#[cold]
#[inline(never)]
fn greater(a: Pair, b: Pair) -> Pair {
    let (first, second, _) = aligned(a, b);
    if first > second { a } else { b }
}

/// Both mantissas on one scale, and that scale.
fn aligned(a: Pair, b: Pair) -> (f64, f64, i32) {
    let common = match (a.0 == 0.0, b.0 == 0.0) {
        (true, _) => b.1,
        (_, true) => a.1,
        _ => a.1.max(b.1),
    };
    let shift = |(mantissa, scale): Pair| Wide { mantissa, scale: scale.saturating_sub(common) }.to_f64();
    (shift(a), shift(b), common)
}

impl From<f64> for Wide {
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        if self.scale == other.scale {
            // Weights are not negative, so a sum can only leave the range upwards.
            let mantissa = self.mantissa + other.mantissa;
            let scale = self.scale;
            return if mantissa < UP {
                Self { mantissa, scale }
            } else {
                Self::of(rescaled(mantissa, scale))
            };
        }
        Self::of(sum(self.pair(), other.pair()))
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let mantissa = self.mantissa * other.mantissa;
        match self.scale.checked_add(other.scale) {
            Some(scale) => Self::new(mantissa, scale),
            None => Self::of(rescaled(mantissa, self.scale.saturating_add(other.scale))),
        }
    }
}

impl PartialEq for Wide {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Wide {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let (a, b, _) = if self.scale == other.scale {
            (self.mantissa, other.mantissa, 0)
        } else {
            aligned(self.pair(), other.pair())
        };
        a.partial_cmp(&b)
    }
}

/// As a decimal number, in scientific notation where it is far from 1.
impl fmt::Display for Wide {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.to_f64();
        if self.is_zero() || self.is_infinite() || (1e-5..1e16).contains(&value.abs()) {
            write!(f, "{value}")
        } else if value.is_normal() {
            write!(f, "{value:e}")
        } else {
            let digits = self.ln() / std::f64::consts::LN_10;
            write!(f, "{:.10}e{}", 10f64.powf(digits - digits.floor()), digits.floor())
        }
    }
}

impl fmt::Debug for Wide {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
