//! Follows a conversion point down a trace, from one bin edge to the next.
//!
//! The point slides along the straight path from source to receiver, so each edge is a fixed
//! distance from the source. Snell's law at that distance tells, without being solved, when the
//! point has passed it. That holds for any picks, even those that turn the point back.

use std::ops::Range;

use super::earth::Column;
use super::snell::Trial;
use crate::simd::vectorised;

/// Samples tested together.
const STRIDE: usize = 16;
/// Bin numbers stop here, far from overflow, however wild the coordinates.
const FARTHEST_BIN: f64 = 1e15;

pub fn bin_number(bins_from_origin: f64) -> i64 {
    bins_from_origin.floor().clamp(-FARTHEST_BIN, FARTHEST_BIN) as i64 + 1
}

/// Calls `stretch` with the axes' indices for each run of samples. The axes start at the first sample.
pub fn walk(mut axes: [Axis; 3], column: &Column, mut stretch: impl FnMut([i64; 3], Range<usize>)) {
    let (mut begin, mut heading) = (0, None);
    vectorised!(while begin < column.depths.len() {
        let (back, forth) =
            (nearest_edge(&axes, Heading::Back), nearest_edge(&axes, Heading::Forth));
        let edge = |heading| if heading == Heading::Back { back } else { forth };
        // A sample that has just crossed an edge may cross more, but never back, whatever rounding says.
        let (depth, ratio) = (column.depths_squared[begin], column.ratios_squared[begin]);
        let (end, next) = match heading {
            Some(heading) if edge(heading).is_passed(heading, depth, ratio) => (begin, heading),
            _ => first_crossing(column, begin + 1, back, forth),
        };
        if end > begin {
            stretch([axes[0].index, axes[1].index, axes[2].index], begin..end);
        }
        axes[edge(next).axis].step(next);
        (begin, heading) = (end, Some(next));
    });
}

/// Which way the conversion point moves: back to the source or forth to the receiver.
#[derive(Clone, Copy, PartialEq)]
enum Heading {
    Back,
    Forth,
}

#[derive(Clone, Copy)]
pub enum Spacing {
    Bins(f64),
    /// Index 1 lies within this distance of the line, and 0 and 2 outside it.
    Corridor(f64),
}

/// One coordinate of the conversion point as it slides from source to receiver, and its interval.
pub struct Axis {
    spacing: Option<Spacing>,
    from: f64,
    travel: f64,
    offset: f64,
    index: i64,
}

/// An edge on the way from source to receiver.
#[derive(Clone, Copy)]
struct Edge {
    axis: usize,
    distance: f64,
    /// Absent for an edge that the point cannot reach.
    trial: Option<Trial>,
    /// Whether a point exactly on the edge belongs to the other side.
    passed_on_contact: bool,
}

impl Axis {
    pub fn new(spacing: Option<Spacing>, from: f64, to: f64, start: f64, offset: f64) -> Self {
        let index = match spacing {
            None => 1,
            Some(Spacing::Bins(size)) => bin_number(start / size + 0.5),
            Some(Spacing::Corridor(most)) => 1 + i64::from(start > most) - i64::from(start < -most),
        };
        Self { spacing, from, travel: to - from, offset, index }
    }

    #[inline(always)]
    fn rises(&self, heading: Heading) -> bool {
        (self.travel > 0.0) == (heading == Heading::Forth)
    }

    #[inline(always)]
    fn step(&mut self, heading: Heading) {
        self.index += if self.rises(heading) { 1 } else { -1 };
    }

    /// The distance from the source to the interval's edge, and whether touching it leaves the interval.
    #[inline(always)]
    fn edge(&self, heading: Heading) -> Option<(f64, bool)> {
        let rises = self.rises(heading);
        let (coordinate, on_contact) = match (self.spacing?, self.index + i64::from(rises)) {
            (Spacing::Bins(size), above) => ((above as f64 - 1.5) * size, rises),
            (Spacing::Corridor(most), 1) => (-most, rises),
            (Spacing::Corridor(most), 2) => (most, !rises),
            (Spacing::Corridor(_), _) => return None,
        };
        (self.travel != 0.0)
            .then(|| ((coordinate - self.from) * self.offset / self.travel, on_contact))
    }
}

#[inline(always)]
fn nearest_edge(axes: &[Axis; 3], heading: Heading) -> Edge {
    let sign = if heading == Heading::Forth { 1.0 } else { -1.0 };
    let mut nearest =
        Edge { axis: 0, distance: sign * f64::INFINITY, trial: None, passed_on_contact: false };
    for (axis, along) in axes.iter().enumerate() {
        let Some((distance, passed_on_contact)) = along.edge(heading) else { continue };
        if sign * distance < sign * nearest.distance
            || (distance == nearest.distance && passed_on_contact)
        {
            nearest = Edge { axis, distance, trial: None, passed_on_contact };
        }
    }
    let offset = axes[0].offset;
    nearest.trial = (nearest.distance > 0.0 && nearest.distance <= offset)
        .then(|| Trial::new(offset, nearest.distance));
    nearest
}

impl Edge {
    #[inline(always)]
    fn is_passed(self, heading: Heading, depth_squared: f64, ratio_squared: f64) -> bool {
        let Some(trial) = self.trial else { return false };
        let excess = trial.excess(depth_squared, ratio_squared);
        let beyond = if heading == Heading::Back { excess } else { -excess };
        beyond > if self.passed_on_contact { -f64::MIN_POSITIVE } else { 0.0 }
    }
}

/// The first sample from `start` on whose point has passed either edge, or else the trace's end.
#[inline(always)]
fn first_crossing(column: &Column, start: usize, back: Edge, forth: Edge) -> (usize, Heading) {
    let (depths, ratios) = (&column.depths_squared[start..], &column.ratios_squared[start..]);
    let passed = |depth, ratio| {
        back.is_passed(Heading::Back, depth, ratio) | forth.is_passed(Heading::Forth, depth, ratio)
    };
    let mut skipped = 0;
    for (depths, ratios) in
        depths.as_chunks::<STRIDE>().0.iter().zip(ratios.as_chunks::<STRIDE>().0)
    {
        let mut first = STRIDE;
        for lane in 0..STRIDE {
            first = first.min(if passed(depths[lane], ratios[lane]) { lane } else { STRIDE });
        }
        skipped += first;
        if first < STRIDE {
            break;
        }
    }
    match (skipped..depths.len()).find(|&i| passed(depths[i], ratios[i])) {
        Some(i) if back.is_passed(Heading::Back, depths[i], ratios[i]) => {
            (start + i, Heading::Back)
        }
        Some(i) => (start + i, Heading::Forth),
        None => (start + depths.len(), Heading::Back),
    }
}
