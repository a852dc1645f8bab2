//! Common-conversion-point binning: where a trace's samples belong, and the window that sums them.

mod bin;
mod crossings;
mod earth;
mod path;
mod placement;
mod ranges;
mod runs;
mod share;
mod snell;
mod ways;
mod window;

pub use bin::{Bin, Fold};
pub use placement::{Placement, PlacementPlan, Placer};
pub use ranges::RangeSums;
pub use share::{Share, Weight, drop_mutes};
pub use snell::conversion_distances;
pub use window::BinWindow;
