//! From a station's cross spectrum with its CDPs to its likeliest shift.

use serde::Deserialize;

use super::spectra::{Band, LANES, Run, dot};

const LAGS_IN_PERIOD: f64 = 24.0;
const MOST_LAGS: usize = 300;
/// A correlation that peaks fewer standard deviations than this above 0 may be chance.
const SIGNIFICANT: f64 = 3.0;
/// Shifts are expected to follow Student's t with these degrees of freedom, so a large one may occur.
const FREEDOM: f64 = 4.0;

/// In samples.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Search {
    pub period: f64,
    pub max_shift: f64,
    /// Whether the traces have been shifted already, and nearly line up.
    pub is_refinement: bool,
}

pub struct Match {
    /// The correlation's peak, and the same drawn towards 0 by as much as it is in doubt.
    pub peak: f64,
    pub likeliest: f64,
    pub is_significant: bool,
}

/// The trial shifts, and the factors for each.
pub struct Lags {
    step: f64,
    half: usize,
    factors: Vec<Vec<Run>>,
}

impl Lags {
    pub fn new(band: Band, search: Search) -> Self {
        let wanted =
            (search.period / LAGS_IN_PERIOD).min(0.125 / band.frequency(band.runs() * LANES));
        let half = ((search.max_shift / wanted).ceil() as usize).clamp(2, MOST_LAGS);
        let step = search.max_shift / half as f64;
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

    /// `chance` is the correlation's standard deviation if nothing matches, and `usual` the shifts'.
    #[inline(always)]
    pub fn best(&self, cross: &[Run], chance: f64, usual: f64) -> Match {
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
        let lag = (0..odds.len()).max_by(|&a, &b| odds[a].total_cmp(&odds[b])).unwrap_or(0);
        Match {
            peak: self.summit(&values, lag),
            likeliest: self.summit(&odds, lag),
            is_significant: height > SIGNIFICANT,
        }
    }
}
