//! Sums over a sliding window.

use std::ops::Add;

use super::method::room;
use crate::simd::vectorised;

/// Replaces each value by the sum of those within `half` places of it.
///
/// A running sum would subtract, and lose the quiet samples that follow a spike. Here sums of 1, 2,
/// 4, ... values are built by doubling, and each window adds up those that its width calls for.
pub(super) fn sum_windows<T>(values: &mut [T], half: usize, spare: &mut Vec<T>)
where
    T: Copy + Default + Add<Output = T>,
{
    let (len, half) = (values.len(), half.min(values.len()));
    if half == 0 {
        return;
    }
    let (width, padded) = (2 * half + 1, len + 2 * half);
    let (mut runs, mut doubled) = room(spare, 2 * padded).split_at_mut(padded);
    runs[..half].fill(T::default());
    runs[half + len..].fill(T::default());
    runs[half..half + len].copy_from_slice(values);
    values.copy_from_slice(&runs[..len]);
    let (mut run, mut covered) = (1, 1);
    vectorised!(while covered < width {
        for ((sum, &first), &second) in doubled.iter_mut().zip(&*runs).zip(&runs[run..]) {
            *sum = first + second;
        }
        std::mem::swap(&mut runs, &mut doubled);
        run *= 2;
        if width & run != 0 {
            for (value, &sum) in values.iter_mut().zip(&runs[covered..]) {
                *value = *value + sum;
            }
            covered += run;
        }
    });
}
