//! What is done to each trace between decoding and stacking: polarity, moveout and mutes.

mod field;
mod moveout;
mod scan;
mod sinc;
mod stage;
mod traveltime;

pub use moveout::{Moveout, mute_before};
pub use scan::Scan;
pub use sinc::Resampler;
pub use stage::{Conditioner, Conditioning, ConditioningPlan, ConditioningReport};
pub use traveltime::Column;
