//! Sums over a sliding window.

use crate::simd::vectorised;

/// Replaces each value by the sum of those within `half` places of it.
///
/// A running sum would subtract, and lose the quiet samples that follow a spike. Here sums of 1, 2,
/// 4, ... values are built by doubling, and each window adds up those that its width calls for.
pub(super) fn sum_windows(values: &mut [f64], half: usize, spare: &mut Vec<f64>) {
    let (len, half) = (values.len(), half.min(values.len()));
    if half == 0 {
        return;
    }
    let (width, padded) = (2 * half + 1, len + 2 * half);
    spare.resize(2 * padded, 0.0);
    let (mut runs, mut doubled) = spare.split_at_mut(padded);
    runs.fill(0.0);
    runs[half..half + len].copy_from_slice(values);
    values.copy_from_slice(&runs[..len]);
    let (mut run, mut covered) = (1, 1);
    vectorised!(while covered < width {
        for ((sum, first), second) in doubled.iter_mut().zip(&*runs).zip(&runs[run..]) {
            *sum = first + second;
        }
        std::mem::swap(&mut runs, &mut doubled);
        run *= 2;
        if width & run != 0 {
            for (value, sum) in values.iter_mut().zip(&runs[covered..]) {
                *value += sum;
            }
            covered += run;
        }
    });
}
