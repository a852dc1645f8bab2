//! The binning line, straight or crooked: map positions to distances along it and across it.

use crate::geometry::{Point, distance};

#[derive(Debug, Clone, Copy)]
struct Segment {
    start: Point,
    direction: Point,
    length: f64,
    /// The distance along the line at `start`.
    along: f64,
}

impl Segment {
    /// Distances from the start, along the segment and to its left.
    #[inline]
    fn local(&self, point: Point) -> Point {
        let (x, y) = (point[0] - self.start[0], point[1] - self.start[1]);
        [
            x * self.direction[0] + y * self.direction[1],
            y * self.direction[0] - x * self.direction[1],
        ]
    }

    #[inline]
    fn distance_squared(&self, point: Point) -> f64 {
        let [along, across] = self.local(point);
        let beyond = along - along.clamp(0.0, self.length);
        beyond * beyond + across * across
    }
}

/// The end segments run on without limit, so every point has a place.
pub struct Line(Vec<Segment>);

#[inline]
pub fn between(from: Point, to: Point, share: f64) -> Point {
    [from[0] + (to[0] - from[0]) * share, from[1] + (to[1] - from[1]) * share]
}

impl Line {
    /// `points` holds two or more, and no two neighbours are equal.
    pub fn new(points: &[Point]) -> Self {
        let mut along = 0.0;
        let segment = |pair: &[Point]| {
            let (start, end) = (pair[0], pair[1]);
            let length = distance(start, end);
            let direction = [(end[0] - start[0]) / length, (end[1] - start[1]) / length];
            let segment = Segment { start, direction, length, along };
            along += length;
            segment
        };
        Self(points.windows(2).map(segment).collect())
    }

    pub fn is_straight(&self) -> bool {
        self.0.len() == 1
    }

    /// Lists the segments that can be nearest to a point within `radius` of `centre`.
    pub fn candidates(&self, centre: Point, radius: f64, found: &mut Vec<usize>) {
        found.clear();
        if self.is_straight() {
            return found.push(0);
        }
        let nearest = self
            .0
            .iter()
            .map(|segment| segment.distance_squared(centre))
            .fold(f64::INFINITY, f64::min);
        let reach = (nearest.sqrt() + 2.0 * radius).powi(2) * (1.0 + 1e-9);
        found.extend(
            (0..self.0.len()).filter(|&index| self.0[index].distance_squared(centre) <= reach),
        );
    }

    /// The distance along the line of its point nearest to `point`, and the distance to the left of it.
    #[inline]
    pub fn locate(&self, point: Point, candidates: &[usize]) -> Point {
        if self.is_straight() {
            return self.0[0].local(point);
        }
        let distances =
            candidates.iter().map(|&index| (self.0[index].distance_squared(point), index));
        let (gap, index) = distances.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        let segment = &self.0[index];
        let [along, across] = segment.local(point);
        if (index == 0 && along < 0.0) || (index + 1 == self.0.len() && along > segment.length) {
            return [segment.along + along, across];
        }
        [segment.along + along.clamp(0.0, segment.length), gap.sqrt().copysign(across)]
    }

    /// The distance along the line of its point nearest to `point`.
    pub fn along(&self, point: Point, candidates: &mut Vec<usize>) -> f64 {
        self.candidates(point, 0.0, candidates);
        self.locate(point, candidates)[0]
    }

    /// The map position at these distances along the line and to its left.
    pub fn position(&self, [along, across]: Point) -> Point {
        let segment =
            &self.0[self.0.partition_point(|segment| segment.along <= along).saturating_sub(1)];
        let ([x, y], [dx, dy], along) = (segment.start, segment.direction, along - segment.along);
        [x + along * dx - across * dy, y + along * dy + across * dx]
    }
}
