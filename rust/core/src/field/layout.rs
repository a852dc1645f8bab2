//! Where a field's functions lie, and which of them make up its values at a key.

use serde::Deserialize;

use super::function::bracket;
use super::scattered::Triangles;

/// The values of the one or two words that a trace's functions are found by.
pub type FieldKey = [f64; 2];

/// The functions that make up the values at a key, and the share of each. The shares add up to 1.
pub type Blend = [(usize, f64); 4];

/// The functions that share a value of the first key word: their second key and their index.
type Row = (f64, Vec<(f64, usize)>);

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Pattern {
    /// Linear in the second key within each value of the first, and then in the first.
    Rows,
    /// Linear in the distance along this direction.
    Along([f64; 2]),
    Scattered,
}

pub enum Layout {
    Rows(Rows),
    Along([f64; 2], Rows),
    /// With the least and the greatest key.
    Scattered(Triangles, [FieldKey; 2]),
}

fn along(direction: [f64; 2], key: FieldKey) -> FieldKey {
    [direction[0] * key[0] + direction[1] * key[1], 0.0]
}

impl Layout {
    /// `nodes` holds each function's key and index, in rising order.
    pub fn new(pattern: Pattern, nodes: &[(f64, f64, usize)]) -> Self {
        match pattern {
            Pattern::Along(direction) => {
                let mut placed: Vec<_> =
                    nodes.iter().map(|&(x, y, n)| (along(direction, [x, y])[0], 0.0, n)).collect();
                placed.sort_by(|a, b| a.0.total_cmp(&b.0));
                Self::Along(direction, Rows::new(&placed))
            }
            Pattern::Scattered => {
                let end = |choose: fn(f64, f64) -> f64| {
                    let first = [nodes[0].0, nodes[0].1];
                    nodes.iter().fold(first, |[x, y], node| [choose(x, node.0), choose(y, node.1)])
                };
                let scattered = |mesh| Self::Scattered(mesh, [end(f64::min), end(f64::max)]);
                Triangles::new(nodes).map_or_else(|| Self::Rows(Rows::new(nodes)), scattered)
            }
            Pattern::Rows => Self::Rows(Rows::new(nodes)),
        }
    }

    /// Whether the key lies among the functions.
    pub fn covers(&self, key: FieldKey) -> bool {
        match self {
            Self::Rows(rows) => rows.covers(key),
            Self::Along(direction, rows) => rows.covers(along(*direction, key)),
            Self::Scattered(_, [least, most]) => {
                (0..2).all(|n| (least[n]..=most[n]).contains(&key[n]))
            }
        }
    }

    pub fn blend_at(&self, key: FieldKey) -> Blend {
        match self {
            Self::Rows(rows) => rows.blend_at(key),
            Self::Along(direction, rows) => rows.blend_at(along(*direction, key)),
            Self::Scattered(triangles, _) => triangles.blend_at(key),
        }
    }
}

pub struct Rows(Vec<Row>);

impl Rows {
    fn new(nodes: &[(f64, f64, usize)]) -> Self {
        let row = |nodes: &[(f64, f64, usize)]| {
            (nodes[0].0, nodes.iter().map(|node| (node.1, node.2)).collect())
        };
        Self(nodes.chunk_by(|a, b| a.0 == b.0).map(row).collect())
    }

    /// A word along which there is one function does not count.
    fn covers(&self, [first, second]: FieldKey) -> bool {
        let spans = |low: f64, high: f64, at: f64| low == high || (low <= at && at <= high);
        let row = &self.0[bracket(&self.0, |row| row.0, first).0].1;
        spans(self.0[0].0, self.0[self.0.len() - 1].0, first)
            && spans(row[0].0, row[row.len() - 1].0, second)
    }

    fn blend_at(&self, [first, second]: FieldKey) -> Blend {
        let (above, below, share) = bracket(&self.0, |row| row.0, first);
        let [[a, b], [c, d]] = [(above, 1.0 - share), (below, share)].map(|(row, weight)| {
            let nodes = &self.0[row].1;
            let (left, right, share) = bracket(nodes, |node| node.0, second);
            [(nodes[left].1, weight * (1.0 - share)), (nodes[right].1, weight * share)]
        });
        [a, b, c, d]
    }
}
