//! The work on each trace that picking first breaks needs. The picks are combined in Python.

mod matching;
mod onsets;
mod strip;

pub use matching::correlations;
pub use onsets::{best_onset, onset_strengths};
pub use strip::{Cutter, StripPlan};
