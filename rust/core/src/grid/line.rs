//! The binning line, straight or crooked: map positions to distances along it and across it.

use std::ops::Range;

use serde::Deserialize;

use crate::geometry::{Point, distance, turn};

/// Segments in a leaf of the tree of boxes.
const LEAF: usize = 4;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Segment {
    start: Point,
    direction: Point,
    pub length: f64,
    /// The distance along the line at `start`.
    pub along: f64,
    /// How far it reaches from `start`. The end segments run on without limit.
    pub reach: [f64; 2],
    /// At each end that is a sharp corner, the side that lies outside it: 1 for the left. Else 0.
    pub outsides: [f64; 2],
}

/// Unlike `f64::clamp`, this is two instructions and vectorises.
#[inline(always)]
fn limit(value: f64, [least, most]: [f64; 2]) -> f64 {
    let value = if value > least { value } else { least };
    if value < most { value } else { most }
}

/// The squared distance to a segment of this length from a point in its own coordinates.
#[inline(always)]
pub(crate) fn gap_squared([along, across]: Point, length: f64) -> f64 {
    let beyond = along - limit(along, [0.0, length]);
    beyond * beyond + across * across
}

impl Segment {
    /// Distances from the start, along the segment and to its left.
    #[inline(always)]
    pub fn local(&self, point: Point) -> Point {
        let (x, y) = (point[0] - self.start[0], point[1] - self.start[1]);
        [
            x * self.direction[0] + y * self.direction[1],
            y * self.direction[0] - x * self.direction[1],
        ]
    }
}

/// The least and greatest X, and the same of Y.
type Bounds = [[f64; 2]; 2];

#[derive(Debug, Clone, Deserialize)]
#[serde(from = "Vec<Point>")]
pub struct Line {
    pub(crate) segments: Vec<Segment>,
    /// Boxes round runs of segments. Box n holds boxes 2n and 2n + 1, and the later half are leaves.
    boxes: Vec<Bounds>,
}

fn boxes_round(points: &[Point]) -> Vec<Bounds> {
    let leaves = (points.len() - 1).div_ceil(LEAF).next_power_of_two();
    let join = |a: Bounds, b: Bounds| [0, 1].map(|n| [a[n][0].min(b[n][0]), a[n][1].max(b[n][1])]);
    let mut boxes = vec![[[f64::INFINITY, f64::NEG_INFINITY]; 2]; 2 * leaves];
    for (index, pair) in points.windows(2).enumerate() {
        let leaf = &mut boxes[leaves + index / LEAF];
        *leaf = pair.iter().map(|point| point.map(|value| [value; 2])).fold(*leaf, join);
    }
    (1..leaves).rev().for_each(|node| boxes[node] = join(boxes[2 * node], boxes[2 * node + 1]));
    boxes
}

impl From<Vec<Point>> for Line {
    fn from(points: Vec<Point>) -> Self {
        Self::new(&points)
    }
}

impl Line {
    /// `points` holds two or more, and no two neighbours are equal.
    pub fn new(points: &[Point]) -> Self {
        let mut along = 0.0;
        let segment = |pair: &[Point]| {
            let (start, end) = (pair[0], pair[1]);
            let length = distance(start, end);
            let direction = [(end[0] - start[0]) / length, (end[1] - start[1]) / length];
            let (reach, outsides) = ([0.0, length], [0.0; 2]);
            let segment = Segment { start, direction, length, along, reach, outsides };
            along += length;
            segment
        };
        let mut segments: Vec<_> = points.windows(2).map(segment).collect();
        for corner in 1..segments.len() {
            let [before, after] = [corner - 1, corner].map(|index| segments[index].direction);
            // Beyond a turn of over 90 degrees, a segment's own side can be the wrong one.
            if before[0] * after[0] + before[1] * after[1] < 0.0 {
                let side = -turn([[0.0; 2], before, after]).signum();
                (segments[corner - 1].outsides[1], segments[corner].outsides[0]) = (side, side);
            }
        }
        segments[0].reach[0] = f64::NEG_INFINITY;
        segments[points.len() - 2].reach[1] = f64::INFINITY;
        Self { segments, boxes: boxes_round(points) }
    }

    pub fn is_straight(&self) -> bool {
        self.segments.len() == 1
    }

    #[inline(always)]
    fn box_gap_squared(&self, node: usize, point: Point) -> f64 {
        let [x, y] = [0, 1].map(|n| point[n] - limit(point[n], self.boxes[node][n]));
        // A little less, so that rounding never hides a segment on the box's edge.
        (x * x + y * y) * (1.0 - 1e-9)
    }

    /// Hands `visit` the indices of the segments in each box that lies within the
    /// squared distance `reach` of the point. Nearer boxes come first, and `visit` may lower it.
    pub(crate) fn search(
        &self,
        point: Point,
        mut reach: f64,
        mut visit: impl FnMut(Range<usize>) -> f64,
    ) {
        let (leaves, mut pending, mut count) = (self.boxes.len() / 2, [(1, 0.0); 40], 1);
        while count > 0 {
            count -= 1;
            let (mut node, mut gap) = pending[count];
            while gap <= reach && node < leaves {
                let [a, b] = [2 * node, 2 * node + 1].map(|n| (n, self.box_gap_squared(n, point)));
                ((node, gap), pending[count]) = if a.1 <= b.1 { (a, b) } else { (b, a) };
                count += 1;
            }
            if gap <= reach {
                let first = (node - leaves) * LEAF;
                reach = visit(first..self.segments.len().min(first + LEAF));
            }
        }
    }

    /// The first of the nearest segments.
    pub(crate) fn nearest(&self, point: Point) -> &Segment {
        let mut best = (f64::MAX, 0);
        if !self.is_straight() {
            self.search(point, best.0, |indices| {
                for (index, segment) in indices.clone().zip(&self.segments[indices]) {
                    let gap = gap_squared(segment.local(point), segment.length);
                    best = if (gap, index) < best { (gap, index) } else { best };
                }
                best.0
            });
        }
        &self.segments[best.1]
    }

    /// The distance along the line of its point nearest to `point`, and the distance to the left of it.
    #[inline]
    pub fn locate(&self, point: Point) -> Point {
        let segment = self.nearest(point);
        let [along, across] = segment.local(point);
        let within = limit(along, segment.reach);
        let gap = || {
            let outside = segment.outsides[usize::from(along > 0.0)];
            let side = if outside == 0.0 { across } else { outside };
            gap_squared([along, across], segment.length).sqrt().copysign(side)
        };
        [segment.along + within, if within == along { across } else { gap() }]
    }

    /// The map position at these distances along the line and to its left.
    pub fn position(&self, [along, across]: Point) -> Point {
        let after = self.segments.partition_point(|segment| segment.along <= along);
        let segment = &self.segments[after.saturating_sub(1)];
        let ([x, y], [dx, dy], along) = (segment.start, segment.direction, along - segment.along);
        [x + along * dx - across * dy, y + along * dy + across * dx]
    }
}
