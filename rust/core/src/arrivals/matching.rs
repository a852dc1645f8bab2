//! Compares a strip with the mean first arrival.

/// Fills `out` with the correlation of `pilot`, which has a length of 1 as a vector, with the
/// windows of the strip that start at `first` and at each sample after it.
pub fn correlations(strip: &[f32], first: i64, pilot: &[f32], out: &mut [f32]) {
    let sample = |at: i64| usize::try_from(at).ok().and_then(|at| strip.get(at)).unwrap_or(&0.0);
    let span: Vec<f32> = (first..).take(pilot.len() + out.len()).map(|at| *sample(at)).collect();
    for (value, window) in out.iter_mut().zip(span.windows(pilot.len())) {
        let pairs = window.iter().zip(pilot);
        let (alike, power) =
            pairs.fold((0.0, 0.0), |sums, (a, b)| (sums.0 + a * b, sums.1 + a * a));
        *value = alike / f32::sqrt(power + f32::MIN_POSITIVE);
    }
}
