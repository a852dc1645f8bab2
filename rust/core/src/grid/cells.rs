//! Bins along a line, and in 3D across it. Bin 1 is centred on the line's first point.

use serde::Deserialize;

use super::line::Line;
use crate::geometry::Point;

/// Inline and crossline bin numbers.
pub type Cell = [i64; 2];

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Grid {
    pub line: Line,
    pub inline_size: f64,
    /// Given only if crossline bins are kept apart.
    pub crossline_size: Option<f64>,
}

/// Bin numbers stop here, far from overflow, however wild the coordinates.
const FARTHEST_BIN: f64 = 1e15;

pub fn bin_number(bins_from_origin: f64) -> i64 {
    let bins = bins_from_origin.clamp(-FARTHEST_BIN, FARTHEST_BIN);
    let truncated = bins as i64;
    truncated + i64::from(truncated as f64 <= bins)
}

/// The whole number of bins from the origin that lies nearest.
#[inline(always)]
pub(crate) fn nearest_bin(bins: f64) -> f64 {
    (bins + 0.5).floor()
}

impl Grid {
    #[inline(always)]
    pub(crate) fn nearest_crossline(&self, across: f64) -> f64 {
        self.crossline_size.map_or(0.0, |size| nearest_bin(across / size))
    }

    pub fn cell(&self, point: Point) -> Cell {
        let [along, across] = self.line.locate(point);
        [nearest_bin(along / self.inline_size), self.nearest_crossline(across)].map(bin_number)
    }

    pub fn centre(&self, cell: Cell) -> Point {
        let across = (cell[1] - 1) as f64 * self.crossline_size.unwrap_or(0.0);
        self.line.position([(cell[0] - 1) as f64 * self.inline_size, across])
    }
}
