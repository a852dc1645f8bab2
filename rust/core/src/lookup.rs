//! Finds the rows of a table that name a trace: by its shot and channel, or by a position.

use std::sync::Arc;

use serde::Deserialize;

use crate::geometry::{Coordinate, Point, Station};
use crate::placing::Rows;

/// Positions this near are the same, even where the header is finer.
const LEAST_TOLERANCE: f64 = 0.051;
/// However coarse the header, a search takes in no more than this.
const MOST_TOLERANCE: f64 = 50.0;
/// The tree's smallest parts have this many rows, which are tried in turn.
const LEAF_ROWS: usize = 8;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lookup {
    /// Shot and channel, or X and Y.
    key: [Coordinate; 2],
    /// If so, only the nearest place within the header's rounding counts.
    is_position: bool,
    rows: Tree,
}

/// The least and the greatest of each of the key's two numbers.
#[derive(Debug, Clone, Copy)]
struct Bounds {
    low: Point,
    high: Point,
}

#[derive(Debug)]
pub struct Row {
    bounds: Bounds,
    pub value: f64,
    /// Its place in the table as that was given.
    pub index: usize,
}

/// Rows in order, and the bounds of all of them, of each half, and so on. Node n has the halves
/// 2n and 2n + 1, and the second half of the nodes are the leaves.
#[derive(Debug, Clone, Deserialize)]
#[serde(from = "Rows<5>")]
struct Tree {
    rows: Arc<[Row]>,
    nodes: Arc<[Bounds]>,
}

impl Bounds {
    const EMPTY: Self = Self { low: [f64::INFINITY; 2], high: [f64::NEG_INFINITY; 2] };

    fn with(self, other: Self) -> Self {
        Self {
            low: [0, 1].map(|axis| self.low[axis].min(other.low[axis])),
            high: [0, 1].map(|axis| self.high[axis].max(other.high[axis])),
        }
    }

    #[inline]
    fn reaches(&self, point: Point, reach: f64) -> bool {
        (0..2).all(|a| self.low[a] - reach <= point[a] && point[a] <= self.high[a] + reach)
    }
}

impl From<Rows<5>> for Tree {
    fn from(given: Rows<5>) -> Self {
        let row = |(index, [x_low, x_high, y_low, y_high, value]): (usize, [f64; 5])| Row {
            bounds: Bounds { low: [x_low, y_low], high: [x_high, y_high] },
            value,
            index,
        };
        let mut rows: Vec<Row> = given.0.into_iter().enumerate().map(row).collect();
        // By whole units of X, so that scatter across a line along Y does not part neighbours.
        let order = |Row { bounds, .. }: &Row| {
            [bounds.low[0].floor(), bounds.high[0].floor(), bounds.low[1]]
        };
        rows.sort_by(|a, b| order(a).partial_cmp(&order(b)).expect("bounds are numbers"));
        let leaves = rows.len().div_ceil(LEAF_ROWS).next_power_of_two();
        let mut nodes = vec![Bounds::EMPTY; 2 * leaves];
        for (leaf, own) in nodes[leaves..].iter_mut().zip(rows.chunks(LEAF_ROWS)) {
            *leaf = own.iter().map(|row| row.bounds).fold(Bounds::EMPTY, Bounds::with);
        }
        for node in (1..leaves).rev() {
            nodes[node] = nodes[2 * node].with(nodes[2 * node + 1]);
        }
        Self { rows: rows.into(), nodes: nodes.into() }
    }
}

impl Tree {
    fn search(&self, node: usize, point: Point, reach: f64, visit: &mut impl FnMut(&Row)) {
        if !self.nodes[node].reaches(point, reach) {
            return;
        }
        if let Some(leaf) = node.checked_sub(self.nodes.len() / 2) {
            let rows = self.rows.iter().skip(leaf * LEAF_ROWS).take(LEAF_ROWS);
            return rows.filter(|row| row.bounds.reaches(point, reach)).for_each(visit);
        }
        self.search(2 * node, point, reach, visit);
        self.search(2 * node + 1, point, reach, visit);
    }
}

impl Lookup {
    pub fn row_count(&self) -> usize {
        self.rows.rows.len()
    }

    /// Calls `visit` with each row that names the trace, always in the same order.
    pub fn for_each_row(&self, station: Station, mut visit: impl FnMut(&Row)) {
        let mut point = self.key.each_ref().map(|coordinate| coordinate.at(station));
        if self.is_position {
            let Some(place) = self.nearest_place(point, station) else { return };
            point = place;
        }
        self.rows.search(1, point, 0.0, &mut visit);
    }

    fn nearest_place(&self, point: Point, station: Station) -> Option<Point> {
        let reach = (self.key[0].rounding(station) + 1e-9).clamp(LEAST_TOLERANCE, MOST_TOLERANCE);
        let gap = |place: Point| (place[0] - point[0]).abs() + (place[1] - point[1]).abs();
        let mut nearest = None;
        self.rows.search(1, point, reach, &mut |row| {
            if nearest.is_none_or(|best| gap(row.bounds.low) < gap(best)) {
                nearest = Some(row.bounds.low);
            }
        });
        nearest
    }
}
