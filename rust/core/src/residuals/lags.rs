//! From a station's cross spectrum with its CDPs to its likeliest shift.

use serde::Deserialize;

use super::spectra::{Band, LANES, Run, Weights, dot, product};
use super::tuning::{FREEDOM, LAGS_IN_PERIOD, MOST_LAGS, REVERSED, SIGNIFICANT};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Search {
    /// In samples: the main period, and the most for a source and for a receiver.
    pub period: f64,
    pub max_shifts: [f64; 2],
    /// Whether the velocities were picked with no shifts, and so may be far out.
    pub is_rough: bool,
    /// Whether the traces have been shifted already, and nearly line up.
    pub is_refinement: bool,
    pub is_converted: bool,
    /// Whether velocities are picked in turn with the shifts, and are to explain what they can.
    pub leaves_moveout: bool,
    /// For each frequency of the band: its weight, and whether it is kept out of the fit.
    pub weights: Vec<f64>,
    pub is_held_out: Vec<bool>,
}

impl Search {
    pub fn fitted(&self, band: Band) -> Weights {
        band.weights(|index| if self.is_held_out[index] { 0.0 } else { self.weights[index] })
    }

    pub fn held_out(&self, band: Band) -> Weights {
        band.weights(|index| if self.is_held_out[index] { self.weights[index] } else { 0.0 })
    }
}

pub struct Match {
    /// The correlation's peak, and the same drawn towards 0 by as much as it is in doubt.
    pub peak: f64,
    pub likeliest: f64,
    /// The peak's height, in standard deviations of chance.
    pub height: f64,
    /// Where the correlation is least, if the traces plainly match with their sign changed.
    pub trough: Option<f64>,
}

impl Match {
    pub fn is_significant(&self) -> bool {
        self.height > SIGNIFICANT
    }
}

/// The trial shifts, and the factors for each.
pub struct Lags {
    step: f64,
    half: usize,
    factors: Vec<Vec<Run>>,
}

impl Lags {
    pub fn new(band: Band, period: f64, max_shift: f64) -> Self {
        let wanted = (period / LAGS_IN_PERIOD).min(0.125 / band.frequency(band.runs() * LANES));
        let half = ((max_shift / wanted).ceil() as usize).clamp(2, MOST_LAGS);
        let step = max_shift / half as f64;
        let factors = |lag: usize| {
            let mut factors = vec![Run::default(); band.runs()];
            band.delay((lag as f64 - half as f64) * step, &mut factors);
            factors
        };
        Self { step, half, factors: (0..=2 * half).map(factors).collect() }
    }

    fn shift(&self, lag: f64) -> f64 {
        (lag - self.half as f64) * self.step
    }

    /// Climbs from a lag to the top of its peak, which a parabola then places between lags.
    fn summit(&self, values: &[f64], mut lag: usize) -> f64 {
        let is_higher =
            |next: usize, lag: usize| values.get(next).is_some_and(|v| *v > values[lag]);
        while let Some(next) =
            [lag + 1, lag.wrapping_sub(1)].into_iter().find(|&n| is_higher(n, lag))
        {
            lag = next;
        }
        let fraction = match values.get(lag.wrapping_sub(1)..).unwrap_or_default() {
            &[before, peak, after, ..] if before + after < 2.0 * peak => {
                0.5 * (before - after) / (before - 2.0 * peak + after)
            }
            _ => 0.0,
        };
        self.shift(lag as f64 + fraction)
    }

    /// `chance` is the cross spectrum's variance if nothing matches, and `usual` the size of a shift.
    #[inline(always)]
    pub fn best(
        &self,
        cross: &mut [Run],
        chance: &[[f32; LANES]],
        weights: &Weights,
        usual: f64,
    ) -> Match {
        let mut variance = 0.0;
        for ((cross, chance), weights) in cross.iter_mut().zip(chance).zip(weights) {
            *cross = product(cross, &[*weights, [0.0; LANES]]);
            variance += (0..LANES).map(|n| chance[n] * weights[n] * weights[n] / 2.0).sum::<f32>();
        }
        let chance = f64::from(variance).sqrt();
        let mut values = Vec::with_capacity(self.factors.len());
        for factors in &self.factors {
            values.push(dot(cross, factors) / chance.max(f64::MIN_POSITIVE));
        }
        let height = values.iter().copied().fold(0.0, f64::max);
        let log_odds = |(value, lag): (&f64, i32)| {
            let size = self.shift(lag.into()) / usual;
            height * value - (FREEDOM + 1.0) / 2.0 * libm::log1p(size * size / FREEDOM)
        };
        let odds: Vec<f64> = values.iter().zip(0..).map(log_odds).collect();
        let lag = highest(&odds);
        let negated: Vec<f64> = values.iter().map(|value| -value).collect();
        let lowest = highest(&negated);
        let is_reversed = negated[lowest] > (REVERSED * height).max(height + SIGNIFICANT);
        Match {
            trough: is_reversed.then(|| self.summit(&negated, lowest)),
            peak: self.summit(&values, lag),
            likeliest: self.summit(&odds, lag),
            height,
        }
    }
}

fn highest(values: &[f64]) -> usize {
    (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The cross spectrum of a wavelet that is early by some samples, and its variance by chance.
    fn matched(early: f64, size: f32) -> Match {
        let band = Band::new(256, 8, 48);
        let mut cross = band.delays(&[early]);
        cross.as_flattened_mut().as_flattened_mut().iter_mut().for_each(|value| *value *= size);
        let weights = band.weights(|_| 1.0);
        Lags::new(band, 8.0, 5.0).best(&mut cross, &weights, &weights, 4.0)
    }

    #[test]
    fn a_clear_shift_is_found_between_samples() {
        let found = matched(2.3, 5.0);
        assert!((found.likeliest - 2.3).abs() < 0.02 && found.is_significant());
        assert!(found.trough.is_none());
    }

    #[test]
    fn a_doubtful_shift_is_drawn_towards_zero() {
        let found = matched(2.3, 0.1);
        assert!(!found.is_significant() && found.likeliest < found.peak - 0.1);
    }

    #[test]
    fn a_reversed_station_shows_as_a_trough_at_its_true_shift() {
        assert!((matched(-1.0, -5.0).trough.unwrap() + 1.0).abs() < 0.02);
    }
}
