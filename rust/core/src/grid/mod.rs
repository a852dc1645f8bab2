//! Bins on the map: the line that they lie along, their numbers, and which are far from all others.

mod admission;
mod cells;
mod line;

pub use admission::{Admission, Extent, Verdict};
pub use cells::{Cell, Grid};
pub(crate) use cells::{bin_number, nearest_bin};
pub use line::Line;
pub(crate) use line::{Segment, gap_squared};
