//! A velocity, or Vs/Vp, at each sample of a trace: from picks, or from a dataset of velocity traces.

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::picks::{Function, blend, bracket};
use crate::simd::vectorised;
use crate::stream::{Block, Endpoint, InputPlan, Reader};

/// What each thread keeps of the functions that it has met.
const CACHE_BYTES: usize = 2 << 20;

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FieldPlan {
    /// In order of position.
    Picks(Vec<Function>),
    Traces(Box<TracesPlan>),
}

/// The traces stay in their file, so that memory does not grow with it.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TracesPlan {
    input: InputPlan,
    interval: f64,
    /// The values of the two key words and the index of each live trace, in rising order.
    nodes: Vec<(f64, f64, usize)>,
}

/// The functions that share a value of the first key word: their second key and their index.
type Row = (f64, Vec<(f64, usize)>);

pub struct Field<'a> {
    plan: &'a FieldPlan,
    reader: Option<Reader<'a>>,
    rows: Vec<Row>,
}

/// The functions that make up a trace's values, and the share of each.
type Blend = [(usize, f32); 4];

/// One thread's functions, sampled on the data's axis.
#[derive(Default)]
pub struct FieldCache {
    pub values: Vec<f32>,
    made_of: Option<(Blend, f64)>,
    /// A function's index chooses its slot.
    slots: Vec<Slot>,
}

/// A function's index and start time, and its samples.
type Slot = (Option<(usize, f64)>, Vec<f32>);

impl<'a> Field<'a> {
    pub fn new(plan: &'a FieldPlan, files: &'a [Endpoint]) -> Self {
        let (rows, reader) = match plan {
            FieldPlan::Picks(functions) => {
                let row =
                    |(index, function): (usize, &Function)| (function.position, vec![(0.0, index)]);
                (functions.iter().enumerate().map(row).collect(), None)
            }
            FieldPlan::Traces(traces) => {
                let row = |nodes: &[(f64, f64, usize)]| {
                    (nodes[0].0, nodes.iter().map(|node| (node.1, node.2)).collect())
                };
                (
                    traces.nodes.chunk_by(|a, b| a.0 == b.0).map(row).collect(),
                    Some(Reader::new(&traces.input, files)),
                )
            }
        };
        Self { plan, reader, rows }
    }

    /// Whether the key lies among the functions, on each word along which there are several.
    pub fn covers(&self, [first, second]: [f64; 2]) -> bool {
        let spans = |low: f64, high: f64, at: f64| low == high || (low <= at && at <= high);
        let row = &self.rows[bracket(&self.rows, |row| row.0, first).0].1;
        spans(self.rows[0].0, self.rows[self.rows.len() - 1].0, first)
            && spans(row[0].0, row[row.len() - 1].0, second)
    }

    fn blend_at(&self, [first, second]: [f64; 2]) -> Blend {
        let (above, below, share) = bracket(&self.rows, |row| row.0, first);
        let [[a, b], [c, d]] = [(above, 1.0 - share), (below, share)].map(|(row, weight)| {
            let nodes = &self.rows[row].1;
            let (left, right, share) = bracket(nodes, |node| node.0, second);
            [
                (nodes[left].1, (weight * (1.0 - share)) as f32),
                (nodes[right].1, (weight * share) as f32),
            ]
        });
        [a, b, c, d]
    }

    /// Makes `cache.values` those at `key`, and tells whether that changed them.
    pub fn update(&self, cache: &mut FieldCache, key: [f64; 2], axis: Axis) -> Result<bool> {
        let made_of = (self.blend_at(key), axis.start);
        if cache.made_of.replace(made_of) == Some(made_of) {
            return Ok(false);
        }
        let slots = (CACHE_BYTES / (4 * axis.samples)).max(2) | 1;
        cache.slots.resize(slots, Default::default());
        cache.values.clear();
        cache.values.resize(axis.samples, 0.0);
        for (index, share) in made_of.0.into_iter().filter(|&(_, share)| share > 0.0) {
            let (held, function) = &mut cache.slots[index % slots];
            if held.replace((index, axis.start)) != Some((index, axis.start)) {
                function.resize(axis.samples, 0.0);
                self.sample(index, axis, function)?;
            }
            vectorised!(for (value, part) in cache.values.iter_mut().zip(&*function) {
                *value += share * part;
            });
        }
        Ok(true)
    }

    fn sample(&self, index: usize, axis: Axis, out: &mut [f32]) -> Result<()> {
        let (traces, reader) = match (self.plan, &self.reader) {
            (FieldPlan::Traces(traces), Some(reader)) => (traces, reader),
            (FieldPlan::Picks(functions), _) => {
                functions[index].sample(axis.start, axis.interval, out, |value| value as f32);
                return Ok(());
            }
            _ => unreachable!("a field of traces has a reader"),
        };
        let mut block = Block::new(reader.plan);
        reader.fill(&mut block, index as u64..index as u64 + 1, false);
        block.fault.take().map_or(Ok::<_, Error>(()), Err)?;
        block.decode();
        let (trace, mut values) = (block.trace(0), vec![0.0; reader.plan.samples]);
        trace.samples().copy_to(&mut values);
        let last = values.len() - 1;
        let (start, step) =
            ((axis.start - trace.start_time) / traces.interval, axis.interval / traces.interval);
        if (start, step, values.len()) == (0.0, 1.0, out.len()) {
            out.copy_from_slice(&values);
            return Ok(());
        }
        for (out, sample) in out.iter_mut().zip(0..) {
            let at = (start + f64::from(sample) * step).clamp(0.0, last as f64);
            let left = at as i32;
            let [early, late] =
                [left as usize, (left as usize + 1).min(last)].map(|i| f64::from(values[i]));
            *out = blend(early, late, at - f64::from(left)) as f32;
        }
        Ok(())
    }
}

/// The samples of one trace. Times are ms.
#[derive(Clone, Copy)]
pub struct Axis {
    pub start: f64,
    pub interval: f64,
    pub samples: usize,
}
