//! Stacks the near and the far offsets of a gather apart.

use crate::simd::vectorised;

/// Writes the mean of the nearer half of each time's live traces, and of the rest. Both are 0 where
/// fewer than two are live. The `traces` come in order of absolute offset.
pub fn near_and_far<'a>(
    traces: impl Iterator<Item = &'a [f32]> + Clone,
    near: &mut [f32],
    far: &mut [f32],
) {
    let mut folds = vec![0_i32; near.len()];
    for trace in traces.clone() {
        let counted = folds.iter_mut().zip(trace);
        vectorised!(counted.for_each(|(fold, &value)| *fold += i32::from(value != 0.0)));
    }
    let mut wanted: Vec<i32> = folds.iter().map(|fold| fold / 2).collect();
    near.fill(0.0);
    far.fill(0.0);
    for trace in traces {
        let rows = near.iter_mut().zip(far.iter_mut()).zip(&mut wanted).zip(trace);
        vectorised!(rows.for_each(|(((near, far), wanted), &value)| {
            *near += if *wanted > 0 { value } else { 0.0 };
            *far += if *wanted > 0 { 0.0 } else { value };
            *wanted -= i32::from(value != 0.0);
        }));
    }
    for ((near, far), fold) in near.iter_mut().zip(far).zip(folds) {
        let share = |count: i32| if fold > 1 { (count as f32).recip() } else { 0.0 };
        (*near, *far) = (*near * share(fold / 2), *far * share(fold - fold / 2));
    }
}
