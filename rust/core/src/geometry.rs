//! Where a trace's source and receiver are, and its offset.

use serde::Deserialize;

use crate::word::Word;

pub type Point = [f64; 2];

pub fn distance(from: Point, to: Point) -> f64 {
    let (x, y) = (to[0] - from[0], to[1] - from[1]);
    (x * x + y * y).sqrt()
}

/// Returns the point that lies this share of the way from one to the other.
#[inline(always)]
pub fn between(from: Point, to: Point, share: f64) -> Point {
    [from[0] + (to[0] - from[0]) * share, from[1] + (to[1] - from[1]) * share]
}

/// Twice the area of a triangle: above 0 if its corners turn to the left.
#[inline]
pub fn turn([a, b, c]: [Point; 3]) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

/// The corners of the least convex shape that holds the points. Reorders them.
pub fn convex_hull(points: &mut Vec<Point>) -> Vec<Point> {
    points.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    points.dedup();
    let side = |points: &mut dyn Iterator<Item = &Point>| {
        let mut side: Vec<Point> = Vec::new();
        for &point in points {
            while matches!(side[..], [.., a, b] if turn([a, b, point]) <= 0.0) {
                side.pop();
            }
            side.push(point);
        }
        // The other side starts with this one's last point.
        side.truncate(side.len().saturating_sub(1).max(1));
        side
    };
    [side(&mut points.iter()), side(&mut points.iter().rev())].concat()
}

/// A trace's header, the index of its record, and its position in that record.
#[derive(Clone, Copy)]
pub struct Station<'a> {
    pub header: &'a [u8],
    pub record: u64,
    pub position: u64,
}

impl<'a> Station<'a> {
    /// For numbers that are made of header words alone.
    pub fn of(header: &'a [u8]) -> Self {
        Self { header, record: 0, position: 0 }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Coordinate {
    /// word / divisor * factor
    Word(Word, f64, f64),
    /// An origin, and a step for each record or for each trace in a record.
    ByRecord(f64, f64),
    ByTrace(f64, f64),
    Midway(Box<[Coordinate; 2]>),
}

impl Coordinate {
    #[inline]
    pub fn at(&self, station: Station) -> f64 {
        match *self {
            Self::Word(word, divisor, factor) => word.value(station.header) / divisor * factor,
            Self::ByRecord(origin, step) => origin + station.record as f64 * step,
            Self::ByTrace(origin, step) => origin + station.position as f64 * step,
            Self::Midway(ref ends) => (ends[0].at(station) + ends[1].at(station)) / 2.0,
        }
    }

    /// How far the true value may lie from it.
    pub fn rounding(&self, station: Station) -> f64 {
        let Self::Word(word, divisor, factor) = *self else { return 0.0 };
        (0.5 / word.measure(station.header).1 / divisor * factor).abs()
    }
}

/// X and Y of the source, then of the receiver.
#[derive(Debug, Deserialize)]
pub struct Ends([[Coordinate; 2]; 2]);

impl Ends {
    #[inline]
    pub fn at(&self, station: Station) -> [Point; 2] {
        self.0.each_ref().map(|point| point.each_ref().map(|coordinate| coordinate.at(station)))
    }
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Offset {
    Word(Word),
    /// The distance between them, and the direction for its sign as in `signed_distance`.
    Ends(Box<Ends>, Option<Point>),
}

impl Offset {
    #[inline(always)]
    pub fn at(&self, station: Station) -> f64 {
        match self {
            Self::Word(word) => word.value(station.header),
            Self::Ends(ends, ahead) => signed_distance(ends.at(station), *ahead),
        }
    }

    /// For an offset that is made of header words alone.
    #[inline(always)]
    pub fn of(&self, header: &[u8]) -> f64 {
        self.at(Station::of(header))
    }
}

/// Negative where the receiver lies behind the source. Without a direction that is `ahead`, it is
/// where the receiver's X, or for equal X its Y, is the smaller.
pub fn signed_distance([source, receiver]: [Point; 2], ahead: Option<Point>) -> f64 {
    let is_behind = match ahead {
        Some([x, y]) => (receiver[0] - source[0]) * x + (receiver[1] - source[1]) * y < 0.0,
        None => receiver < source,
    };
    distance(source, receiver) * if is_behind { -1.0 } else { 1.0 }
}

/// Returns the step from one CDP to the next: the commonest gap, and of those the least.
/// So one stray number does not part all the neighbours.
pub fn usual_step(mut numbers: Vec<f64>) -> f64 {
    numbers.sort_by(f64::total_cmp);
    numbers.dedup();
    let mut gaps: Vec<_> = numbers.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_by(f64::total_cmp);
    gaps.chunk_by(f64::eq).rev().max_by_key(|run| run.len()).map_or(1.0, |run| run[0])
}
