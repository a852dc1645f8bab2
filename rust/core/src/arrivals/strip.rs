//! Cuts from a trace the short, smoothed strip in which its first arrival is expected.

use serde::Deserialize;

use crate::field::{Axis, Function};
use crate::stream::Correction;

/// A Gaussian is cut off at so many standard deviations.
const GAUSSIAN_REACH: f64 = 3.0;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StripPlan {
    /// The time at which the strip starts, against the absolute offset.
    starts: Function,
    /// The strip has every so manyth sample, and `length` of those.
    thinning: usize,
    length: usize,
    /// The standard deviation of the Gaussian that smooths it, in the trace's samples.
    smoothing: f64,
}

pub struct Cutter<'a> {
    plan: &'a StripPlan,
    gaussian: Vec<f32>,
}

impl<'a> Cutter<'a> {
    pub fn new(plan: &'a StripPlan) -> Self {
        let half = (GAUSSIAN_REACH * plan.smoothing).round() as i64;
        let weight = |lag| libm::exp(-0.5 * (lag as f64 / plan.smoothing).powi(2)) as f32;
        Self { plan, gaussian: (-half..=half).map(weight).collect() }
    }

    pub fn length(&self) -> usize {
        self.plan.length
    }

    /// Fills `strip`, with a median of 0 and a peak of 1, and adds to the correction's shift the
    /// time that was cut from the top. Mutes stay 0, and NaN and infinity count as mutes.
    pub fn cut(&self, trace: &[f32], axis: Axis, correction: &mut Correction, strip: &mut [f32]) {
        let StripPlan { starts, thinning, length, .. } = self.plan;
        let wanted_ms = starts.at(correction.offset.abs()) - correction.shift_ms - axis.start;
        let latest = trace.len().saturating_sub((length - 1) * thinning + 1);
        let first = ((wanted_ms / axis.interval).round() as usize).min(latest);
        correction.shift_ms += first as f64 * axis.interval;

        let half = self.gaussian.len() / 2;
        for (value, centre) in strip.iter_mut().zip((first..).step_by(*thinning)) {
            let smoothed: f32 = match trace.get(centre.wrapping_sub(half)..centre + half + 1) {
                Some(near) => near.iter().zip(&self.gaussian).map(|(a, b)| a * b).sum(),
                None => {
                    let at = |tap: usize| (centre + tap).saturating_sub(half).min(trace.len() - 1);
                    self.gaussian.iter().enumerate().map(|(tap, b)| trace[at(tap)] * b).sum()
                }
            };
            *value = if smoothed.is_finite() { smoothed } else { 0.0 };
        }
        normalise(strip);
    }
}

fn normalise(strip: &mut [f32]) {
    let mut sorted = strip.to_vec();
    let median = *sorted.select_nth_unstable_by(strip.len() / 2, f32::total_cmp).1;
    let centred = |value: f32| if value == 0.0 { 0.0 } else { value - median };
    let peak = strip.iter().fold(f32::MIN_POSITIVE, |peak, &value| peak.max(centred(value).abs()));
    strip.iter_mut().for_each(|value| *value = centred(*value) / peak);
}
