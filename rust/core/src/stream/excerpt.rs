//! Keeps part of each trace, at a lower rate, for an analysis that needs no more.

use serde::Deserialize;

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Excerpt {
    /// So many samples are kept, every `step` from the `first` on. Each step is a whole one.
    pub first: usize,
    pub step: usize,
    pub samples: usize,
    /// The time of the first, after that of the trace's own first sample.
    pub delay_ms: f64,
}

impl Excerpt {
    /// The trace's samples that it is made from.
    pub fn source(&self) -> std::ops::Range<usize> {
        self.first..self.first + self.step * self.samples
    }

    /// Writes means with triangular weights, which damp what would alias. Mutes stay mutes.
    #[inline(always)]
    pub fn thin(&self, source: &[f32], out: &mut [f32]) {
        // A known step lets the loop fill vectors.
        match self.step {
            1 => out.copy_from_slice(source),
            2 => thin_by::<2>(source, out),
            3 => thin_by::<3>(source, out),
            4 => thin_by::<4>(source, out),
            step => {
                out[0] = source[0];
                for (n, out) in out[1..].iter_mut().enumerate() {
                    *out = mean(&source[n * step..][..step], &source[(n + 1) * step..][..step]);
                }
            }
        }
    }
}

#[inline(always)]
fn thin_by<const STEP: usize>(source: &[f32], out: &mut [f32]) {
    let steps = &source.as_chunks::<STEP>().0[..out.len()];
    out[0] = source[0];
    for n in 1..out.len() {
        out[n] = mean(&steps[n - 1], &steps[n]);
    }
}

/// Returns the mean round the first sample of a step, given that step and the one before.
#[inline(always)]
fn mean(before: &[f32], own: &[f32]) -> f32 {
    let (step, mut sum) = (own.len() as f32, own[0] / own.len() as f32);
    for n in 1..own.len() {
        let rise = n as f32 / (step * step);
        sum += rise * before[n] + (1.0 / step - rise) * own[n];
    }
    if (own[0] == 0.0) & (own[1] == 0.0) { 0.0 } else { sum }
}

#[cfg(test)]
mod tests {
    use super::Excerpt;

    #[test]
    fn a_ramp_keeps_its_values_and_its_mute() {
        for step in 1..7 {
            let excerpt = Excerpt { first: 0, step, samples: 9, delay_ms: 0.0 };
            let ramp = |n: usize| if n < 2 * step { 0.0 } else { n as f32 };
            let mut out = [1.0; 9];
            excerpt.thin(&excerpt.source().map(ramp).collect::<Vec<_>>(), &mut out);
            assert_eq!(out[..2], [0.0; 2]);
            assert!((3..9).all(|n| (out[n] - ramp(n * step)).abs() < 1e-4), "{out:?}");
        }
    }
}
