//! Finds among a station's traces the one whose other end lies nearest to a point.

use super::line::Line;
use crate::geometry::Point;

/// The traces, each with its other end, in order along the axis on which those spread farther.
#[derive(Clone, Default)]
pub struct FarEnds {
    traces: Vec<(Point, u32)>,
    axis: usize,
}

impl FarEnds {
    pub fn new(line: &Line, traces: &[u32], far_end: usize) -> Self {
        let placed = |&trace: &u32| (line.stations[far_end][line.station(trace, far_end)], trace);
        let mut traces: Vec<_> = traces.iter().map(placed).collect();
        let [x, y] = [0, 1].map(|axis| {
            let places = traces.iter().map(|trace| trace.0[axis]);
            places.clone().fold(f64::MIN, f64::max) - places.fold(f64::MAX, f64::min)
        });
        let axis = usize::from(y > x);
        traces.sort_by(|a, b| a.0[axis].total_cmp(&b.0[axis]));
        Self { traces, axis }
    }

    /// Returns the trace, and the square of its distance.
    pub fn nearest(&self, wanted: Point) -> Option<(u32, f64)> {
        let middle = self.traces.partition_point(|trace| trace.0[self.axis] < wanted[self.axis]);
        let (mut found, mut least) = (None, f64::INFINITY);
        let mut is_nearer_possible = |&&(place, trace): &&(Point, u32)| {
            let gaps = [0, 1].map(|axis| (place[axis] - wanted[axis]).powi(2));
            if gaps[0] + gaps[1] < least {
                (found, least) = (Some(trace), gaps[0] + gaps[1]);
            }
            gaps[self.axis] < least
        };
        self.traces[..middle].iter().rev().take_while(&mut is_nearer_possible).for_each(drop);
        self.traces[middle..].iter().take_while(&mut is_nearer_possible).for_each(drop);
        Some((found?, least))
    }
}
