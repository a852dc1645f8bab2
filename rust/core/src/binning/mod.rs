//! Common-conversion-point binning: where a trace's samples belong, and the window that sums them.

mod admission;
mod crossings;
mod earth;
mod line;
mod placement;
mod snell;
mod window;

pub use admission::{Admission, Extent, Verdict};
pub use line::Point;
pub use placement::{Cell, Placement, PlacementPlan, Placer, Share};
pub use snell::conversion_distances;
pub use window::{Bin, BinWindow, Part};
