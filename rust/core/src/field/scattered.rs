//! Functions that lie anywhere on a map. They are linear within Delaunay's triangles, and beyond
//! those take the values at the nearest point of the rim.

use delaunator::{EMPTY, next_halfedge, prev_halfedge};

use super::layout::Blend;
use crate::geometry::{Point, between, distance, turn};

/// Points that are all but in line make a flat triangle on the rim, which would hide the middle one
/// from everything beyond it. One is dropped if its height is less than this share of its base.
const FLATTEST: f64 = 0.01;

pub struct Triangles {
    points: Vec<Point>,
    functions: Vec<usize>,
    /// For each side of each triangle in turn: the point it starts at, and the same side next door.
    corners: Vec<usize>,
    twins: Vec<usize>,
    is_dropped: Vec<bool>,
    rim: Vec<[usize; 2]>,
}

impl Triangles {
    /// `None` if the nodes lie in one straight line.
    pub fn new(nodes: &[(f64, f64, usize)]) -> Option<Self> {
        let sites: Vec<_> = nodes.iter().map(|&(x, y, _)| delaunator::Point { x, y }).collect();
        let mesh = delaunator::triangulate(&sites);
        let mut found = Self {
            points: nodes.iter().map(|&(x, y, _)| [x, y]).collect(),
            functions: nodes.iter().map(|node| node.2).collect(),
            is_dropped: vec![false; mesh.len()],
            corners: mesh.triangles,
            twins: mesh.halfedges,
            rim: Vec::new(),
        };
        found.find_rim();
        (!found.corners.is_empty()).then_some(found)
    }

    /// The ends of a side, and the corner that faces it.
    fn around(&self, side: usize) -> [usize; 3] {
        [side, next_halfedge(side), prev_halfedge(side)].map(|side| self.corners[side])
    }

    fn is_flat_on(&self, side: usize) -> bool {
        let [a, b, c] = self.around(side).map(|corner| self.points[corner]);
        let base = distance(a, b);
        turn([a, b, c]).abs() < FLATTEST * base * base && distance(a, c).max(distance(b, c)) < base
    }

    fn find_rim(&mut self) {
        let mut open: Vec<_> = (0..self.twins.len()).filter(|&s| self.twins[s] == EMPTY).collect();
        while let Some(side) = open.pop() {
            if self.is_dropped[side / 3] || !self.is_flat_on(side) {
                let [a, b, _] = self.around(side);
                self.rim.push([a, b]);
                continue;
            }
            self.is_dropped[side / 3] = true;
            let inner = [next_halfedge(side), prev_halfedge(side)].map(|side| self.twins[side]);
            open.extend(inner.into_iter().filter(|&twin| twin != EMPTY));
        }
    }

    /// Walks from triangle to triangle towards the point.
    fn within(&self, point: Point) -> Option<Blend> {
        let mut triangle = self.is_dropped.len() / 2;
        for _ in 0..self.is_dropped.len() {
            let sides = [0, 1, 2].map(|side| 3 * triangle + side);
            let shares = sides.map(|side| {
                let [a, b, c] = self.around(side).map(|corner| self.points[corner]);
                turn([a, b, point]) / turn([a, b, c])
            });
            let Some(beyond) = shares.iter().position(|&share| share < -1e-12) else {
                let part =
                    |n: usize| (self.functions[self.around(sides[n])[2]], shares[n].max(0.0));
                let is_sound = !self.is_dropped[triangle] && shares.iter().all(|s| s.is_finite());
                return is_sound.then(|| [part(0), part(1), part(2), (part(0).0, 0.0)]);
            };
            triangle = Some(self.twins[sides[beyond]]).filter(|&twin| twin != EMPTY)? / 3;
        }
        None
    }

    fn on_rim(&self, point: Point) -> Blend {
        let nearest_on = |&[first, second]: &[usize; 2]| {
            let (a, b) = (self.points[first], self.points[second]);
            let along = (point[0] - a[0]) * (b[0] - a[0]) + (point[1] - a[1]) * (b[1] - a[1]);
            let share = (along / distance(a, b).powi(2)).clamp(0.0, 1.0);
            (distance(between(a, b, share), point), [first, second], share)
        };
        let nearest = self.rim.iter().map(nearest_on).min_by(|a, b| a.0.total_cmp(&b.0));
        let (_, ends, share) = nearest.unwrap_or_default();
        let [a, b] = ends.map(|end| self.functions[end]);
        [(a, 1.0 - share), (b, share), (a, 0.0), (a, 0.0)]
    }

    pub fn blend_at(&self, point: Point) -> Blend {
        self.within(point).unwrap_or_else(|| self.on_rim(point))
    }
}
