//! Follows a conversion point down a trace, from one bin edge to the next.
//!
//! The point slides along the straight path from source to receiver, so each edge is a fixed
//! distance from the source. Snell's law at that distance tells, without being solved, whether the
//! point has passed it. In most models the point only moves back towards the source, so each sample
//! is tested against one edge. Where picks can turn it, the test takes both.

use std::ops::Range;

use pulp::Simd;

use super::earth::Column;
use super::runs::Ending;
use super::snell::Trial;
use crate::grid::bin_number;

/// Calls `stretch` with the axes' indices for each run of samples. The axes start at the first sample.
#[inline(always)]
pub fn walk<const N: usize>(
    mut axes: [Axis; N],
    column: &Column,
    mut stretch: impl FnMut([i64; N], Range<usize>),
) {
    let (squares, samples) = (&column.squares, column.depths.len());
    let from = |at: usize| [&squares.depths[at..], &squares.ratios[at..]];
    let (mut begin, mut arrived_by) = (0, None);
    while begin < samples {
        let back = nearest_edge(&axes, Heading::Back);
        let (end, edge) = if column.only_recedes {
            let start = begin + usize::from(arrived_by.is_none());
            (start + back.run_length(from(start)), back)
        } else {
            let forth = nearest_edge(&axes, Heading::Forth);
            let passes = |edge: Edge, at: usize| at < samples && edge.ends_at(from(0), at);
            // A sample that has just crossed an edge may cross more, but never back, whatever rounding says.
            let onward = if arrived_by == Some(Heading::Back) { back } else { forth };
            if arrived_by.is_some() && passes(onward, begin) {
                (begin, onward)
            } else {
                let end = begin + 1 + (back, forth).run_length(from(begin + 1));
                (end, if passes(back, end) { back } else { forth })
            }
        };
        if end > begin {
            stretch(axes.each_ref().map(|axis| axis.index), begin..end);
        }
        axes[edge.axis].step(edge.heading);
        (begin, arrived_by) = (end, Some(edge.heading));
    }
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
    /// Absent if the coordinate has no edges, or does not change.
    spacing: Option<Spacing>,
    from: f64,
    /// Distance along the path for each unit of the coordinate.
    stretch: f64,
    offset: f64,
    index: i64,
}

impl Axis {
    pub fn new(spacing: Option<Spacing>, from: f64, to: f64, start: f64, offset: f64) -> Self {
        let index = match spacing {
            None => 1,
            Some(Spacing::Bins(size)) => bin_number(start / size + 0.5),
            Some(Spacing::Corridor(most)) => 1 + i64::from(start > most) - i64::from(start < -most),
        };
        Self {
            spacing: spacing.filter(|_| to != from),
            from,
            stretch: offset / (to - from),
            offset,
            index,
        }
    }

    #[inline(always)]
    fn rises(&self, heading: Heading) -> bool {
        (self.stretch > 0.0) == (heading == Heading::Forth)
    }

    #[inline(always)]
    fn step(&mut self, heading: Heading) {
        self.index += if self.rises(heading) { 1 } else { -1 };
    }

    /// The distance from the source to the interval's edge, and whether touching it leaves the interval.
    #[inline(always)]
    fn edge(&self, heading: Heading) -> Option<(f64, bool)> {
        let (spacing, rises) = (self.spacing?, self.rises(heading));
        let (coordinate, on_contact) = match (spacing, self.index + i64::from(rises)) {
            (Spacing::Bins(size), above) => ((above as f64 - 1.5) * size, rises),
            (Spacing::Corridor(most), 1) => (-most, rises),
            (Spacing::Corridor(most), 2) => (most, !rises),
            (Spacing::Corridor(_), _) => return None,
        };
        Some(((coordinate - self.from) * self.stretch, on_contact))
    }
}

#[derive(Clone, Copy)]
struct Edge {
    axis: usize,
    heading: Heading,
    trial: Trial,
    /// How far beyond the edge counts as past it. Infinite for an edge that cannot be reached.
    margin: f64,
}

#[inline(always)]
fn nearest_edge(axes: &[Axis], heading: Heading) -> Edge {
    let sign = if heading == Heading::Forth { 1.0 } else { -1.0 };
    let (mut axis, mut nearest, mut on_contact) = (0, sign * f64::INFINITY, false);
    for (index, along) in axes.iter().enumerate() {
        let Some((distance, touches)) = along.edge(heading) else { continue };
        if sign * distance < sign * nearest || (distance == nearest && touches) {
            (axis, nearest, on_contact) = (index, distance, touches);
        }
    }
    let offset = axes[0].offset;
    // The point starts on the path, so only rounding can put the edge behind it past the receiver.
    let nearest = if heading == Heading::Back { nearest.min(offset) } else { nearest };
    let margin = match (nearest > 0.0 && nearest <= offset, on_contact) {
        (false, _) => f64::INFINITY,
        (true, true) => -f64::MIN_POSITIVE,
        (true, false) => 0.0,
    };
    Edge { axis, heading, trial: Trial::new(offset, nearest), margin }
}

/// Ends a run at the first sample that is past the edge.
impl Ending for Edge {
    #[inline(always)]
    fn ends<S: Simd>(self, simd: S, depths_squared: S::f64s, ratios_squared: S::f64s) -> S::m64s {
        let excess = self.trial.excess(simd, depths_squared, ratios_squared);
        match self.heading {
            Heading::Back => simd.less_than_f64s(simd.splat_f64s(self.margin), excess),
            Heading::Forth => simd.less_than_f64s(excess, simd.splat_f64s(-self.margin)),
        }
    }
}
