//! Surface-consistent statics that maximise the stack's power (Ronen and Claerbout, 1985).
//!
//! Traces are kept as the useful band of their spectra. A shift of any fraction is then a product,
//! and a station's correlation at every lag is one sum over its traces.

mod continuity;
mod evidence;
mod lags;
mod line;
mod nearest;
mod rounds;
mod schedule;
mod smoothing;
mod solver;
mod spectra;
mod store;
mod tuning;
mod visible;
mod walk;

pub use evidence::{Solution, solve};
pub use lags::Search;
pub use line::{Line, Link};
pub use solver::Shift;
pub use spectra::{Band, Packed, Transform};
pub use store::Store;
