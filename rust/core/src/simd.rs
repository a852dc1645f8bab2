//! Chooses vector code at run time.
//!
//! Kernels are plain loops that the compiler vectorises once for each instruction set. None uses
//! fused multiply-add or reorders a sum, so every set gives the same bits.

use std::sync::LazyLock;

use pulp::Arch;

use crate::error::{Result, zeroed};

const CACHE_LINE: usize = 64;
/// Adding this to a float64 leaves the nearest whole number in its low bits.
pub const DOUBLE_ROUNDER: f64 = 6_755_399_441_055_744.0;

static ARCH: LazyLock<Arch> = LazyLock::new(|| match std::env::var("USPSTACK_SIMD").as_deref() {
    Ok("portable") => Arch::Scalar,
    #[cfg(target_arch = "x86_64")]
    Ok("avx2") => pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
    _ => Arch::new(),
});

#[doc(hidden)]
#[inline(always)]
pub fn dispatch<R>(kernel: impl FnOnce() -> R) -> R {
    ARCH.dispatch(kernel)
}

/// For a kernel that names its vector operations itself. They must work lane by lane.
pub fn with_vectors<K: pulp::WithSimd>(kernel: K) -> K::Output {
    ARCH.dispatch(kernel)
}

/// The same, with no more than eight float32 in a vector.
pub fn with_narrow_vectors<K: pulp::WithSimd>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = avx2() {
        return pulp::Simd::vectorize(simd, kernel);
    }
    with_vectors(kernel)
}

/// Leave to use AVX2's intrinsics. Code that does has a portable twin with the same bits.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn avx2() -> Option<pulp::x86::V3> {
    match *ARCH {
        Arch::V3(simd) => Some(simd),
        Arch::V4(simd) => Some(*simd),
        _ => None,
    }
}

/// The same for AVX-512.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn avx512() -> Option<pulp::x86::V4> {
    if let Arch::V4(simd) = *ARCH { Some(simd) } else { None }
}

/// A vector of float32 with operators, so that one formula serves it and plain numbers.
#[derive(Clone, Copy)]
pub struct Vector<S: pulp::Simd>(pub S, pub S::f32s);

macro_rules! operators {
    ($($operator:ident $name:ident $operation:ident),*) => {$(
        impl<S: pulp::Simd> std::ops::$operator for Vector<S> {
            type Output = Self;

            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                Self(self.0, self.0.$operation(self.1, other.1))
            }
        }
    )*};
}
operators!(Add add add_f32s, Sub sub sub_f32s, Mul mul mul_f32s, Div div div_f32s);

/// Compiles an expression for each instruction set. What it calls must be `#[inline(always)]`.
macro_rules! vectorised {
    ($body:expr) => {
        $crate::simd::dispatch(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use vectorised;

/// Calls `kernel::<SWAP>(..)`, vectorised, with `SWAP` chosen at run time.
macro_rules! by_order {
    ($swapped:expr, $kernel:ident($($argument:expr),* $(,)?)) => {
        if $swapped {
            $crate::simd::vectorised!($kernel::<true>($($argument),*))
        } else {
            $crate::simd::vectorised!($kernel::<false>($($argument),*))
        }
    };
}
pub(crate) use by_order;

/// Asks for the cache line that would hold `values[index]`. The index may lie past the end.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub fn prefetch<T>(values: &[T], index: usize) {
    // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has it.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(values.as_ptr().wrapping_add(index).cast());
    }
}

/// For a loop whose body already fills vectors. Without this the compiler may vectorise the loop
/// itself, and gather each lane from many of its turns.
#[inline(always)]
pub fn keep_lanes() {
    std::hint::black_box(());
}

/// A constant that the compiler cannot see through.
///
/// A choice that may store a value back unchanged becomes a masked store, which is slow on AMD's
/// processors. Passing that value through such a 0 or 1 keeps it a plain store.
#[inline(always)]
pub fn opaque<T>(constant: T) -> T {
    std::hint::black_box(constant)
}

/// The nearest whole number, as a float and as an integer, for magnitudes below 2^22.
/// Unlike `round` and `as`, this vectorises everywhere.
#[inline(always)]
pub fn nearest(value: f32) -> (f32, i32) {
    const ROUNDER: f32 = 12_582_912.0;
    let shifted = value + ROUNDER;
    (shifted - ROUNDER, (shifted.to_bits() as i32).wrapping_sub(ROUNDER.to_bits() as i32))
}

/// terms[0] + terms[1] x + ..., in pairs: Horner's one long chain would leave the vector units idle.
#[inline(always)]
pub fn quintic<T: Copy + std::ops::Add<Output = T> + std::ops::Mul<Output = T>>(
    terms: [T; 6],
    x: T,
) -> T {
    let [a, b, c, d, e, f] = terms;
    let square = x * x;
    (a + b * x) + square * ((c + d * x) + square * (e + f * x))
}

/// Values that start on a cache line, so that no vector of them straddles two.
pub struct Aligned<T> {
    storage: Vec<T>,
    start: usize,
}

impl<T: Clone + Default> Aligned<T> {
    pub fn zeroed(len: usize) -> Result<Self> {
        let slack = CACHE_LINE / size_of::<T>();
        let mut storage: Vec<T> = zeroed(len + slack)?;
        let start = storage.as_ptr().align_offset(CACHE_LINE).min(slack);
        storage.truncate(start + len);
        Ok(Self { storage, start })
    }
}

impl<T> std::ops::Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.storage[self.start..]
    }
}

impl<T> std::ops::DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..]
    }
}
