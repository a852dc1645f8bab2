//! The list of stack methods.

use serde::Deserialize;

use super::{diversity, extremes, method::Method, order, phase, pws, sum};

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Recipe {
    Sum(sum::Sum),
    Phase(phase::Phase),
    /// The fraction to drop from each end.
    Trimmed(f64),
    Median,
    /// The samples on each side of the power window's centre.
    Diversity(usize),
    /// The power of the phase coherence.
    Pws(f64),
    Rms,
    Min,
    Max,
}

impl Recipe {
    pub fn method(&self, samples: usize) -> Box<dyn Method> {
        match self {
            Self::Sum(sum) => Box::new(sum.clone()),
            Self::Phase(phase) => Box::new(phase.clone()),
            Self::Trimmed(fraction) => Box::new(order::Ordered::Trimmed(*fraction)),
            Self::Median => Box::new(order::Ordered::Median),
            Self::Diversity(half_window) => {
                Box::new(diversity::Diversity { half_window: *half_window })
            }
            Self::Pws(power) => Box::new(pws::PhaseWeighted::new(*power, samples)),
            Self::Rms => Box::new(sum::Rms),
            Self::Min => Box::new(extremes::Extreme { sign: -1.0 }),
            Self::Max => Box::new(extremes::Extreme { sign: 1.0 }),
        }
    }
}
