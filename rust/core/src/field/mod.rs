//! A quantity that varies along the line, such as velocity: from picks, or from a dataset of traces.

mod blended;
mod cache;
mod function;
mod layout;
mod scattered;

use std::borrow::Cow;

use serde::Deserialize;

pub use blended::{Blended, KnownFunctions};
pub use cache::Cache;
pub use function::{Function, blend};
pub use layout::Blend;
use layout::{FieldKey, Layout, Pattern};

use crate::error::{Error, Result};
use crate::geometry::{Coordinate, Station};
use crate::simd::vectorised;
use crate::stream::{Block, Endpoints, InputPlan, Parts, Reader, TraceMut};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FieldPlan {
    /// The one or two numbers at which functions are found.
    key: Vec<Coordinate>,
    /// Each function's key and index, in rising order.
    nodes: Vec<(f64, f64, usize)>,
    pattern: Pattern,
    functions: Functions,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Functions {
    Picks(Vec<Function>),
    Traces(Box<TracesPlan>),
}

/// The traces stay in their file, so that memory does not grow with it.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct TracesPlan {
    input: InputPlan,
    interval: f64,
}

/// The samples of one trace. Times are ms.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Axis {
    pub start: f64,
    pub interval: f64,
    pub samples: usize,
}

impl Axis {
    pub fn of(trace: &TraceMut, interval: f64) -> Self {
        Self { start: trace.start_ms, interval, samples: trace.samples.len() }
    }
}

enum Source<'a> {
    Picks(&'a [Function]),
    Traces { reader: Reader<'a>, interval: f64 },
}

pub struct Field<'a> {
    key: &'a [Coordinate],
    layout: Layout,
    source: Source<'a>,
}

/// One thread's values of a field, on the data's axis.
#[derive(Default)]
pub struct Sampled {
    pub values: Vec<f32>,
    made_of: Option<Blend>,
    axis: Option<Axis>,
    functions: Cache<Vec<f32>>,
}

impl<'a> Field<'a> {
    pub fn new(plan: &'a FieldPlan, files: &'a Endpoints) -> Self {
        let source = match &plan.functions {
            Functions::Picks(functions) => Source::Picks(functions),
            Functions::Traces(traces) => Source::Traces {
                reader: Reader::new(&traces.input, files),
                interval: traces.interval,
            },
        };
        Self { key: &plan.key, layout: Layout::new(plan.pattern, &plan.nodes), source }
    }

    fn key(&self, station: Station) -> FieldKey {
        [0, 1].map(|index| self.key.get(index).map_or(0.0, |word| word.at(station)))
    }

    /// Whether the trace lies among the functions.
    pub fn covers(&self, station: Station) -> bool {
        self.layout.covers(self.key(station))
    }

    pub fn blend_at(&self, station: Station) -> Blend {
        self.layout.blend_at(self.key(station))
    }

    /// One value of a field of picks, such as a mute's time at an offset.
    pub fn picked_at(&self, station: Station, argument: f64) -> f64 {
        match self.source {
            Source::Picks([only]) => only.at(argument),
            Source::Picks(functions) => {
                let parts = self.blend_at(station).into_iter().filter(|&(_, share)| share > 0.0);
                parts.map(|(index, share)| share * functions[index].at(argument)).sum()
            }
            Source::Traces { .. } => f64::NAN,
        }
    }

    pub fn function(&self, index: usize) -> Result<Cow<'a, Function>> {
        match &self.source {
            Source::Picks(functions) => Ok(Cow::Borrowed(&functions[index])),
            Source::Traces { reader, interval } => {
                let (start, values) = read_trace(reader, index)?;
                Ok(Cow::Owned(Function::of_samples(start, *interval, &values)))
            }
        }
    }

    /// Makes `sampled.values` those of a trace, and tells whether that changed them.
    pub fn update(&self, sampled: &mut Sampled, station: Station, axis: Axis) -> Result<bool> {
        if sampled.axis.replace(axis) != Some(axis) {
            sampled.functions.clear();
            sampled.made_of = None;
        }
        let made_of = self.blend_at(station);
        if sampled.made_of.replace(made_of) == Some(made_of) {
            return Ok(false);
        }
        sampled.values.resize(axis.samples, 0.0);
        for (part, (index, share)) in
            made_of.into_iter().filter(|&(_, share)| share > 0.0).enumerate()
        {
            let function =
                sampled.functions.get(index, 4 * axis.samples, || self.sample(index, axis))?;
            match part {
                0 => vectorised!(add_share::<true>(&mut sampled.values, share as f32, function)),
                _ => vectorised!(add_share::<false>(&mut sampled.values, share as f32, function)),
            }
        }
        Ok(true)
    }

    fn sample(&self, index: usize, axis: Axis) -> Result<Vec<f32>> {
        let mut out = vec![0.0; axis.samples];
        match &self.source {
            Source::Picks(functions) => {
                functions[index].sample(axis.start, axis.interval, &mut out, |value| value as f32);
            }
            Source::Traces { reader, interval } => {
                let (start, values) = read_trace(reader, index)?;
                let (start, step) = ((axis.start - start) / interval, axis.interval / interval);
                if (start, step, values.len()) == (0.0, 1.0, out.len()) {
                    return Ok(values);
                }
                let last = values.len() - 1;
                for (out, sample) in out.iter_mut().zip(0..) {
                    let at = (start + f64::from(sample) * step).clamp(0.0, last as f64);
                    let left = at as i32;
                    let [early, late] = [left as usize, (left as usize + 1).min(last)]
                        .map(|i| f64::from(values[i]));
                    *out = blend(early, late, at - f64::from(left)) as f32;
                }
            }
        }
        Ok(out)
    }
}

#[inline(always)]
fn add_share<const FIRST: bool>(values: &mut [f32], share: f32, function: &[f32]) {
    values.iter_mut().zip(function).for_each(|(value, part)| {
        *value = if FIRST { share * part } else { *value + share * part }
    });
}

/// A trace's first-sample time, and its samples.
fn read_trace(reader: &Reader, index: usize) -> Result<(f64, Vec<f32>)> {
    let mut block = Block::new(reader.plan);
    reader.fill(&mut block, index as u64..index as u64 + 1, Parts::Whole);
    block.fault.take().map_or(Ok::<_, Error>(()), Err)?;
    block.decode();
    let (trace, mut values) = (block.trace(0), vec![0.0; reader.plan.samples]);
    trace.samples().copy_to(&mut values);
    Ok((trace.start_time, values))
}
