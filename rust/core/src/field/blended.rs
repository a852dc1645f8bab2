//! A field under one trace, as a function of any time.

use std::sync::Arc;

use super::{Axis, Blend, Cache, Field, Function};
use crate::error::Result;
use crate::simd::vectorised;

/// One thread's functions of a field.
pub type KnownFunctions = Cache<Arc<Known>>;

/// A function of a field, and its values at each sample of an axis.
pub struct Known {
    function: Function,
    samples: Vec<f64>,
    bends: Vec<f64>,
}

/// The first function, and the share of the way to each other one.
pub struct Blended(Arc<Known>, Vec<(Arc<Known>, f64)>);

impl Blended {
    pub fn new(
        field: &Field,
        blend: Blend,
        axis: Axis,
        cache: &mut KnownFunctions,
    ) -> Result<Self> {
        let mut known = |index| {
            let make = || {
                let (function, mut samples) =
                    (field.function(index)?.into_owned(), vec![0.0; axis.samples]);
                function.sample(axis.start, axis.interval, &mut samples, |value| value);
                Ok(Arc::new(Known { bends: function.bends(), function, samples }))
            };
            cache.get(index, 8 * axis.samples.max(4096), make).cloned()
        };
        let first = known(blend[0].0)?;
        let others = blend[1..].iter().filter(|(_, share)| *share > 0.0);
        let others = others.map(|&(index, share)| Ok((known(index)?, share)));
        Ok(Self(first, others.collect::<Result<_>>()?))
    }

    pub fn of(function: Function) -> Self {
        let known = Known { bends: function.bends(), function, samples: Vec::new() };
        Self(Arc::new(known), Vec::new())
    }

    /// The values at times that do not fall.
    pub fn at_each(&self, times: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        let rest = 1.0 - self.1.iter().map(|(_, share)| share).sum::<f64>();
        self.0.function.add_at_each(times, rest, out);
        self.1.iter().for_each(|(other, share)| other.function.add_at_each(times, *share, out));
    }

    /// The times at which it bends sharply. Those of the function with the most say come last.
    pub fn bends(&self) -> impl Iterator<Item = f64> {
        let rest = 1.0 - self.1.iter().map(|(_, share)| share).sum::<f64>();
        let others = self.1.iter().map(|(known, share)| (known, *share));
        let mut all: Vec<_> = others.chain([(&self.0, rest)]).filter(|part| part.1 > 0.0).collect();
        all.sort_by(|a, b| a.1.total_cmp(&b.1));
        all.into_iter().flat_map(|(known, _)| &known.bends).copied()
    }

    pub fn at(&self, time: f64) -> f64 {
        let first = self.0.function.at(time);
        self.1
            .iter()
            .fold(first, |sum, (other, share)| sum + share * (other.function.at(time) - first))
    }

    pub fn sample(&self, out: &mut Vec<f64>) {
        out.clone_from(&self.0.samples);
        for (other, share) in &self.1 {
            vectorised!(add_share(out, *share, &self.0.samples, &other.samples));
        }
    }

    /// The times at which the values may change slope.
    pub fn corners(&self) -> impl Iterator<Item = f64> {
        let all = self.1.iter().map(|(known, _)| known).chain([&self.0]);
        all.flat_map(|known| known.function.times()).copied()
    }
}

#[inline(always)]
fn add_share(out: &mut [f64], share: f64, first: &[f64], other: &[f64]) {
    for (out, (first, other)) in out.iter_mut().zip(first.iter().zip(other)) {
        *out += share * (other - first);
    }
}
