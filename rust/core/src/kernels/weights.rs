//! Trace weights from offsets.

use std::f64::consts::TAU;

use serde::Deserialize;

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Taper {
    Hamming,
    Blackman,
}

/// The least and greatest offset of a gather.
#[derive(Debug, Clone, Copy)]
pub struct OffsetRange(f64, f64);

impl Default for OffsetRange {
    fn default() -> Self {
        Self(f64::INFINITY, f64::NEG_INFINITY)
    }
}

impl OffsetRange {
    pub fn include(&mut self, offset: f64) {
        *self = Self(self.0.min(offset), self.1.max(offset));
    }
}

#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Weighting {
    pub taper: Option<Taper>,
    pub distance: bool,
}

impl Weighting {
    #[inline]
    pub fn weight(&self, offset: f64, range: OffsetRange) -> f64 {
        let spread = range.1 - range.0;
        let taper = self.taper.filter(|_| spread > 0.0).map_or(1.0, |taper| {
            let cosine = libm::cos(TAU * (offset - (range.0 + range.1) / 2.0) / spread);
            match taper {
                Taper::Hamming => 0.54 + 0.46 * cosine,
                // 0.42 + 0.5 cos y + 0.08 cos 2y, factored so that the ends are exactly 0.
                Taper::Blackman => (1.0 + cosine) * (0.34 + 0.16 * cosine),
            }
        });
        if self.distance { taper * offset.abs() } else { taper }
    }
}
