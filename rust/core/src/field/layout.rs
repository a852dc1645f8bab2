//! Where a field's functions lie, and which of them make up its values at a key.

use super::function::bracket;

/// The values of the one or two words that a trace's functions are found by.
pub type FieldKey = [f64; 2];

/// The functions that make up the values at a key, and the share of each. The shares add up to 1.
pub type Blend = [(usize, f64); 4];

/// The functions that share a value of the first key word: their second key and their index.
type Row = (f64, Vec<(f64, usize)>);

pub struct Rows(Vec<Row>);

impl Rows {
    /// `nodes` holds each function's key and index, in rising order.
    pub fn new(nodes: &[(f64, f64, usize)]) -> Self {
        let row = |nodes: &[(f64, f64, usize)]| {
            (nodes[0].0, nodes.iter().map(|node| (node.1, node.2)).collect())
        };
        Self(nodes.chunk_by(|a, b| a.0 == b.0).map(row).collect())
    }

    /// Whether the key lies among the functions, on each word along which there are several.
    pub fn covers(&self, [first, second]: FieldKey) -> bool {
        let spans = |low: f64, high: f64, at: f64| low == high || (low <= at && at <= high);
        let row = &self.0[bracket(&self.0, |row| row.0, first).0].1;
        spans(self.0[0].0, self.0[self.0.len() - 1].0, first)
            && spans(row[0].0, row[row.len() - 1].0, second)
    }

    pub fn blend_at(&self, [first, second]: FieldKey) -> Blend {
        let (above, below, share) = bracket(&self.0, |row| row.0, first);
        let [[a, b], [c, d]] = [(above, 1.0 - share), (below, share)].map(|(row, weight)| {
            let nodes = &self.0[row].1;
            let (left, right, share) = bracket(nodes, |node| node.0, second);
            [(nodes[left].1, weight * (1.0 - share)), (nodes[right].1, weight * share)]
        });
        [a, b, c, d]
    }
}
