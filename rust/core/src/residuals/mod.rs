//! Surface-consistent statics that maximise the stack's power (Ronen and Claerbout, 1985).
//!
//! Traces are kept as the useful band of their spectra. A shift of any fraction is then a product,
//! and a station's correlation at every lag is one sum over its traces.

mod lags;
mod rounds;
mod solver;
mod spectra;
mod store;
mod walk;

pub use lags::Search;
pub use rounds::{mean_offset, solve};
pub use solver::{Link, Shift};
pub use spectra::{Band, Transform};
pub use store::Store;
