//! Picked functions: linear between their picks, and constant beyond their ends.

use serde::Deserialize;

use crate::simd::vectorised;

/// The two knots around `at` and the share of the second; beyond the ends, the end knot twice.
pub fn bracket<T>(knots: &[T], key: impl Fn(&T) -> f64, at: f64) -> (usize, usize, f64) {
    let after = knots.partition_point(|knot| key(knot) <= at);
    let (left, right) = (after.saturating_sub(1), after.min(knots.len() - 1));
    let span = key(&knots[right]) - key(&knots[left]);
    (left, right, if span > 0.0 { (at - key(&knots[left])) / span } else { 0.0 })
}

#[inline(always)]
pub fn blend(left: f64, right: f64, share: f64) -> f64 {
    left + share * (right - left)
}

/// Values against time in ms. Times rise.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Function {
    times: Vec<f64>,
    values: Vec<f64>,
}

impl Function {
    fn new(times: Vec<f64>, values: Vec<f64>) -> Self {
        Self { times, values }
    }

    pub fn of_samples(start: f64, step: f64, values: &[f32]) -> Self {
        let times = (0..values.len()).map(|sample| start + sample as f64 * step);
        Self::new(times.collect(), values.iter().map(|&value| value.into()).collect())
    }

    /// The times of its picks. In a sampled function, those where the slope changes, unless it is
    /// smooth and that is everywhere.
    pub(super) fn bends(&self) -> Vec<f64> {
        const MOST: usize = 48;
        const ROUNDING: f64 = 3e-6;
        if self.times.len() <= MOST {
            return self.times.clone();
        }
        let is_bent = |v: &[f64]| (v[0] - 2.0 * v[1] + v[2]).abs() > ROUNDING * v[1].abs();
        let inner = self.times[1..].iter().zip(self.values.windows(3));
        let bends: Vec<_> =
            inner.filter(|(_, near)| is_bent(near)).map(|(&time, _)| time).collect();
        if bends.len() <= MOST { bends } else { Vec::new() }
    }

    /// Adds a `share` of the value at each of some times that do not fall.
    pub(super) fn add_at_each(&self, times: &[f64], share: f64, out: &mut [f64]) {
        let (last, mut after) = (self.times.len() - 1, 0);
        for (&time, out) in times.iter().zip(out) {
            after += self.times[after..].iter().take_while(|&&pick| pick <= time).count();
            let (left, right) = (after.saturating_sub(1), after.min(last));
            let span = if left < right { self.times[right] - self.times[left] } else { 1.0 };
            let way = (time - self.times[left]) / span;
            *out += share * blend(self.values[left], self.values[right], way);
        }
    }

    pub fn times(&self) -> &[f64] {
        &self.times
    }

    pub fn at(&self, time: f64) -> f64 {
        let (left, right, share) = bracket(&self.times, |&time| time, time);
        blend(self.values[left], self.values[right], share)
    }

    /// Fills `out` with `store` of the value at `start`, `start + step` and so on.
    #[inline(always)]
    pub fn sample<T>(&self, start: f64, step: f64, out: &mut [T], store: impl Fn(f64) -> T) {
        let (last, mut begin) = (self.times.len() - 1, 0);
        for after in 0..=last + 1 {
            let reached = self.times.get(after).map_or(f64::MAX, |time| (time - start) / step);
            let end = (reached.ceil() as usize).clamp(begin, out.len());
            let (left, right) = (after.saturating_sub(1), after.min(last));
            let (time, value) = (self.times[left], self.values[left]);
            let span = if left < right { self.times[right] - time } else { 1.0 };
            let slope = (self.values[right] - value) / span;
            vectorised!(for (out, index) in out[begin..end].iter_mut().zip(begin as i32..) {
                *out = store(value + (start + f64::from(index) * step - time) * slope);
            });
            begin = end;
        }
    }
}
