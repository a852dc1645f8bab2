//! Chooses vector code at run time.
//!
//! Kernels are plain loops that the compiler vectorises once for each instruction set. None uses
//! fused multiply-add or reorders a sum, so every set gives the same bits.

use std::sync::LazyLock;

use pulp::Arch;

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
