//! Lays channels along the track of the shots.

use serde::Deserialize;

use super::rows::Rows;
use crate::geometry::{Point, between};

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Streamer {
    /// The distance along the track, X and Y. There are at least two, and the ends go on straight.
    track: Rows<3>,
    /// The first channel's offset, and the step to the next.
    near: f64,
    step: f64,
}

impl Streamer {
    fn point_at(&self, distance: f64) -> Point {
        let rows = &self.track.0;
        let next = rows.partition_point(|row| row[0] < distance).clamp(1, rows.len() - 1);
        let ([start, from @ ..], [end, to @ ..]) = (rows[next - 1], rows[next]);
        between(from, to, (distance - start) / (end - start))
    }

    /// The source lies at or beside this distance along the track, and the channels move with it.
    pub fn receiver(&self, source: Point, distance: f64, channel: f64) -> Point {
        let here = self.point_at(distance);
        let there = self.point_at(distance + self.near + (channel - 1.0) * self.step);
        [0, 1].map(|axis| source[axis] + there[axis] - here[axis])
    }
}
