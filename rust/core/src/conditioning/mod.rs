//! What is done to each trace between decoding and stacking, as a list of steps.

mod angles;
mod batch;
mod chain;
mod correction;
mod farrow;
mod lanes;
mod levinson;
mod scan;
mod sinc;
mod step;
mod steps;
mod transpose;
mod traveltime;
mod trials;

pub use chain::{Chain, ChainPlan, Conditioner};
pub use correction::{Corrector, Direction, Moveout};
pub use scan::{Backlog, Scan, Unmoved};
pub use sinc::{Interpolator, Resampler};
pub use steps::{MoveoutBuffers, MoveoutPlan, MoveoutStep};
pub use traveltime::Column;
pub use trials::Trials;
