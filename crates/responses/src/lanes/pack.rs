//! One number from each of several independent problems, held in a vector register.

use std::ops::{Add, Div, Mul, Sub};

use pulp::{Simd, bytemuck};

/// `S::F64_LANES` numbers. Arithmetic never mixes the lanes.
#[derive(Clone, Copy)]
pub(crate) struct Pack<S: Simd>(S::f64s, S);

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $name for Pack<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.1.$instruction(self.0, other.0), self.1)
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Simd> Pack<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(simd.splat_f64s(value), simd)
    }

    /// `self + a * b`.
    #[inline(always)]
    pub fn plus_product(self, a: Self, b: Self) -> Self {
        Self(self.1.mul_add_e_f64s(a.0, b.0, self.0), self.1)
    }

    /// `self - a * b`.
    #[inline(always)]
    pub fn minus_product(self, a: Self, b: Self) -> Self {
        Self(self.1.negate_mul_add_e_f64s(a.0, b.0, self.0), self.1)
    }

    #[inline(always)]
    pub fn scaled(self, factor: f64) -> Self {
        self * Self::splat(self.1, factor)
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        Self::splat(self.1, 1.0) / self
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.1.sqrt_f64s(self.0), self.1)
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.1.abs_f64s(self.0), self.1)
    }

    #[inline(always)]
    pub fn lanes(&self) -> &[f64] {
        bytemuck::cast_slice(std::slice::from_ref(&self.0))
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> f64 {
        self.lanes()[lane]
    }

    #[inline(always)]
    pub fn set_lane(&mut self, lane: usize, value: f64) {
        bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.0))[lane] = value;
    }
}
