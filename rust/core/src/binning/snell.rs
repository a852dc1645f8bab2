//! The P-to-S conversion point on a flat reflector, from Snell's law.

use pulp::Simd;

use crate::simd::vectorised;

/// Newton steps at most. The property tests find full precision at any offset and ratio.
const STEPS: usize = 7;
/// After a step this small, relative to the distance, the next would be lost in rounding.
const SETTLED: f64 = 1e-9;

/// The distance c from the source that solves G c / sqrt(c^2 + z^2) = (x - c) / sqrt((x - c)^2 + z^2).
///
/// The P leg covers c, and the S leg then covers G c z / sqrt(z^2 + (1 - G^2) c^2). Their sum is
/// concave in c with a slope between 1 and 2, so Newton's method from below cannot overshoot.
/// A loop that is to be vectorised cannot `STOP_EARLY`, but gets the same bits.
#[inline(always)]
fn solve<const STOP_EARLY: bool>(offset: f64, depth: f64, ratio: f64) -> f64 {
    let bend = 1.0 - ratio * ratio;
    let mut distance = (offset / (1.0 + ratio)).max(offset - ratio * depth / bend.sqrt());
    let mut is_settled = false;
    for _ in 0..STEPS {
        let square = depth * depth + bend * distance * distance;
        let slant = square.sqrt();
        let excess = ((distance - offset) * slant + ratio * distance * depth) * square;
        let slope = square * slant + ratio * depth * depth * depth;
        let step = if slope > 0.0 && !is_settled { excess / slope } else { 0.0 };
        distance -= step;
        is_settled = step.abs() <= SETTLED * distance;
        if STOP_EARLY && is_settled {
            break;
        }
    }
    distance
}

pub fn conversion_distance(offset: f64, depth: f64, ratio: f64) -> f64 {
    solve::<true>(offset, depth, ratio)
}

/// The same for many points at once. A negative offset gives a negative distance.
pub fn conversion_distances(offsets: &[f64], depths: &[f64], ratios: &[f64], out: &mut [f64]) {
    vectorised!(for (((out, offset), &depth), &ratio) in
        out.iter_mut().zip(offsets).zip(depths).zip(ratios)
    {
        *out = solve::<false>(offset.abs(), depth, ratio).copysign(*offset);
    });
}

/// The squares of a column's depths and ratios.
#[derive(Default)]
pub struct Squares {
    pub depths: Vec<f64>,
    pub ratios: Vec<f64>,
}

impl Squares {
    pub fn set(&mut self, depths: &[f64], ratios: &[f64]) {
        self.depths.clear();
        self.ratios.clear();
        vectorised!({
            // With G = 1 the point is the midpoint at any depth, and depth 0 would hide that from `Trial`.
            let square = |(depth, &ratio)| if ratio == 1.0 { 1.0 } else { depth * depth };
            self.depths.extend(depths.iter().zip(ratios).map(square));
            self.ratios.extend(ratios.iter().map(|ratio| ratio * ratio));
        });
    }
}

/// Snell's law at a fixed trial point, as a test of which side of it the true point lies on.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    source_side: f64,
    receiver_side: f64,
    product: f64,
}

impl Trial {
    pub fn new(offset: f64, distance: f64) -> Self {
        let (source_side, receiver_side) =
            (distance * distance, (offset - distance) * (offset - distance));
        Self { source_side, receiver_side, product: source_side * receiver_side }
    }

    /// Positive when the conversion point is nearer the source than the trial point, 0 when on it.
    #[inline(always)]
    pub fn excess<S: Simd>(
        self,
        simd: S,
        depths_squared: S::f64s,
        ratios_squared: S::f64s,
    ) -> S::f64s {
        let source_side = simd.mul_f64s(ratios_squared, simd.splat_f64s(self.source_side));
        let sides = simd.sub_f64s(source_side, simd.splat_f64s(self.receiver_side));
        let bend = simd.sub_f64s(simd.splat_f64s(1.0), ratios_squared);
        simd.sub_f64s(
            simd.mul_f64s(depths_squared, sides),
            simd.mul_f64s(bend, simd.splat_f64s(self.product)),
        )
    }
}
