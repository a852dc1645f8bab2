//! Decides, from bin numbers alone, which traces the moving window takes.

use serde::{Deserialize, Serialize};

use super::cells::Cell;

/// The lowest and the highest bin numbers of some cells.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Extent(pub Cell, pub Cell);

impl Extent {
    pub fn of(cell: Cell) -> Self {
        Self(cell, cell)
    }

    pub fn join(self, other: Self) -> Self {
        let (Self([a, b], [c, d]), Self([e, f], [g, h])) = (self, other);
        Self([a.min(e), b.min(f)], [c.max(g), d.max(h)])
    }

    fn gap_to(self, other: Self) -> i64 {
        let gap = |axis: usize| (other.0[axis] - self.1[axis]).max(self.0[axis] - other.1[axis]);
        gap(0).max(gap(1))
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Verdict {
    Stacked,
    /// It reaches below the window.
    Lost,
    Outlier,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Admission {
    pub bins: i64,
    pub max_gap: i64,
    /// The cells of all traces so far but outliers.
    pub seen: Option<Extent>,
    /// The cells of the stacked traces.
    pub received: Option<Extent>,
    /// The window size that would have lost nothing so far.
    pub needed: i64,
}

impl Admission {
    /// With no window, so that it only looks for outliers.
    pub fn unbounded(max_gap: i64) -> Self {
        Self { bins: i64::MAX, max_gap, ..Self::default() }
    }

    pub fn judge(&mut self, trace: Extent) -> Verdict {
        // No gap between seen bins is wider than `max_gap`, so only their ends need a look.
        if self.seen.is_some_and(|seen| seen.gap_to(trace) > self.max_gap) {
            return Verdict::Outlier;
        }
        let seen = *self.seen.insert(self.seen.map_or(trace, |seen| seen.join(trace)));
        let needed = seen.1[0] - trace.0[0] + 1;
        self.needed = self.needed.max(needed);
        if needed > self.bins {
            return Verdict::Lost;
        }
        self.received = Some(self.received.map_or(trace, |received| received.join(trace)));
        Verdict::Stacked
    }

    /// The window's lowest inline bin. Those below it are complete.
    pub fn floor(&self) -> i64 {
        self.seen.map_or(i64::MIN, |seen| seen.1[0] - self.bins + 1)
    }
}
