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
            2 => thin(source, 2, out),
            3 => thin(source, 3, out),
            4 => thin(source, 4, out),
            step => thin(source, step, out),
        }
    }
}

#[inline(always)]
fn thin(source: &[f32], step: usize, out: &mut [f32]) {
    let unit = 1.0 / (step * step) as f32;
    let mean = |before: &[f32], own: &[f32]| {
        let part = |n: usize| n as f32 * unit * before[n] + (step - n) as f32 * unit * own[n];
        let sum = (1..step).fold(step as f32 * unit * own[0], |sum, n| sum + part(n));
        if (own[0] == 0.0) & (own[1] == 0.0) { 0.0 } else { sum }
    };
    out[0] = source[0];
    let pairs = source.chunks_exact(step).zip(source[step..].chunks_exact(step));
    out[1..].iter_mut().zip(pairs).for_each(|(out, (before, own))| *out = mean(before, own));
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
