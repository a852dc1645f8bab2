//! Levinson's recursion, for sixteen traces side by side.

use pulp::Simd;

use super::lanes::LANES;
use crate::simd::with_vectors;

/// One value of each trace.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Doubles(pub [f64; LANES]);

/// Returns the weights that best predict `gap` samples ahead, one for each lag from `gap` on.
///
/// `white_noise` is added to the power, as a share of it. A silent trace gets weights of 0.
pub fn predictor(correlation: &[Doubles], gap: usize, white_noise: f64) -> Vec<Doubles> {
    with_vectors(Recursion { correlation, gap, white_noise })
}

/// Its vectors are explicit, since the compiler would keep the sums in memory.
struct Recursion<'a> {
    correlation: &'a [Doubles],
    gap: usize,
    white_noise: f64,
}

/// Returns `sums` plus the products of `first` and `second`.
#[inline(always)]
fn plus_product<S: Simd>(simd: S, mut sums: Doubles, first: &Doubles, second: &Doubles) -> Doubles {
    let factors = S::as_simd_f64s(&first.0).0.iter().zip(S::as_simd_f64s(&second.0).0);
    for (sum, (&a, &b)) in S::as_mut_simd_f64s(&mut sums.0).0.iter_mut().zip(factors) {
        *sum = simd.add_f64s(*sum, simd.mul_f64s(a, b));
    }
    sums
}

/// Returns the sum of the products of some weights with the `lags`, from the last lag down.
#[inline(always)]
fn against<S: Simd>(simd: S, weights: &[Doubles], lags: &[Doubles]) -> [f64; LANES] {
    let mut sums = Doubles::default();
    for (part, total) in S::as_mut_simd_f64s(&mut sums.0).0.iter_mut().enumerate() {
        let mut sum = simd.splat_f64s(0.0);
        for (weight, value) in weights.iter().zip(lags.iter().rev()) {
            let [a, b] = [weight, value].map(|own| S::as_simd_f64s(&own.0).0[part]);
            sum = simd.add_f64s(sum, simd.mul_f64s(a, b));
        }
        *total = sum;
    }
    sums.0
}

/// Makes the spiking filter one lag longer, and lowers the `power` of its error.
#[inline(always)]
fn lengthen<S: Simd>(simd: S, spiking: &mut Vec<Doubles>, power: &mut Doubles, lags: &[Doubles]) {
    let order = spiking.len();
    let error = against(simd, spiking, &lags[..=order]);
    let reflection = Doubles(std::array::from_fn(|lane| -error[lane] / power.0[lane]));
    *power = plus_product(simd, *power, &reflection, &Doubles(error));
    spiking.push(Doubles::default());
    for low in 0..=order / 2 {
        let (early, late) = (spiking[low], spiking[order - low]);
        spiking[low] = plus_product(simd, early, &reflection, &late);
        spiking[order - low] = plus_product(simd, late, &reflection, &early);
    }
}

impl pulp::WithSimd for Recursion<'_> {
    type Output = Vec<Doubles>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { correlation, gap, white_noise } = self;
        let mut power = Doubles(correlation[0].0.map(|own| (own * (1.0 + white_noise)).max(1e-30)));
        let mut spiking = Vec::with_capacity(correlation.len());
        spiking.push(Doubles([1.0; LANES]));
        if gap == 1 {
            // The spiking filter is itself the error of this prediction, which saves half the work.
            for _ in 1..correlation.len() {
                lengthen(simd, &mut spiking, &mut power, correlation);
            }
            return spiking[1..].iter().map(|own| Doubles(own.0.map(|value| -value))).collect();
        }
        let mut weights = Vec::with_capacity(correlation.len());
        for (order, Doubles(wanted)) in correlation[gap..].iter().enumerate() {
            if order > 0 {
                lengthen(simd, &mut spiking, &mut power, correlation);
            }
            let reached = against(simd, &weights, &correlation[..=order]);
            let factor = |lane: usize| (wanted[lane] - reached[lane]) / power.0[lane];
            let factors = Doubles(std::array::from_fn(factor));
            weights.push(Doubles::default());
            for (weight, other) in weights.iter_mut().zip(spiking.iter().rev()) {
                *weight = plus_product(simd, *weight, &factors, other);
            }
        }
        weights
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_solve_the_normal_equations() {
        let lag = |lag: usize, lane: usize| 0.9f64.powi(lag as i32) * ((lag * lane) as f64).cos();
        let lags: Vec<_> = (0..12).map(|at| Doubles(std::array::from_fn(|n| lag(at, n)))).collect();
        for gap in [1, 2, 5, 11] {
            let weights = predictor(&lags, gap, 0.01);
            assert_eq!(weights.len(), 12 - gap);
            for (row, lane) in (0..weights.len()).flat_map(|row| (0..LANES).map(move |n| (row, n)))
            {
                let terms = weights.iter().enumerate();
                let sum: f64 =
                    terms.map(|(at, own)| own.0[lane] * lag(at.abs_diff(row), lane)).sum();
                assert!((sum + 0.01 * weights[row].0[lane] - lag(gap + row, lane)).abs() < 1e-12);
            }
        }
    }
}
