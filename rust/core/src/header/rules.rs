//! Builds an output header: bytes carried from one input trace, then a rule for each named word.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::word::{Scale, Word};

/// Slack, in stored steps, for the rounding error of scaled values.
const SLACK: f64 = 1e-6;
/// Computed positions and times are kept to a thousandth where the format allows.
const COMPUTED_RESOLUTION: f64 = 1000.0;
/// The most words that share one scalar.
const GROUP_SIZE: usize = 12;

#[derive(Debug, Clone, Copy, Default)]
pub struct Total {
    pub sum: f64,
    /// The finest resolution among the summed values.
    pub resolution: f64,
}

/// What the rules may draw on for one output trace.
#[derive(Default, Clone, Copy)]
pub struct HeaderSources<'a> {
    /// Which of the output's header plans to use.
    pub plan: usize,
    /// The input trace to name in an error.
    pub index: u64,
    pub live: u64,
    /// The live traces, each counted as often as its header says it was summed before.
    pub tally: f64,
    pub first: Option<&'a [u8]>,
    pub first_live: Option<&'a [u8]>,
    pub nearest: Option<&'a [u8]>,
    pub totals: &'a [Total],
    /// Numbers that the driver computed, such as a bin number.
    pub given: &'a [f64],
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Origin {
    First,
    /// The first live trace, or the first trace if none is live.
    FirstLive,
    /// The nearest live trace, or the first trace if none is live.
    Nearest,
}

impl<'a> HeaderSources<'a> {
    fn header(&self, origin: Origin) -> Option<&'a [u8]> {
        match origin {
            Origin::First => self.first,
            Origin::FirstLive => self.first_live.or(self.first),
            Origin::Nearest => self.nearest.or(self.first),
        }
    }
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
enum WordValue {
    Copy(Origin, Word),
    /// The mean of some of the gather's totals, and whether to take its magnitude.
    Mean(Vec<usize>, bool),
    Count,
    Tally,
    Constant(f64),
    Given(usize),
    /// Replaces the word's present value, if it is in the list, by the number.
    Recode(Vec<f64>, f64),
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TargetWord {
    pub name: String,
    pub word: Word,
    /// A word that only counts stops at its limit; any other value that does not fit is an error.
    pub counts: bool,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct RulePlan {
    target: TargetWord,
    /// The first that gives a number is used. A flag restricts one to live or to dead output.
    values: Vec<(WordValue, Option<bool>)>,
    #[serde(skip)]
    overflowed: AtomicBool,
    #[serde(skip)]
    rounded: AtomicBool,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HeaderPlan {
    /// The trace whose bytes are carried.
    base: Origin,
    /// Byte ranges to carry, as (from, to, length), as they are and reversed.
    copies: Vec<(usize, usize, usize)>,
    swaps: Vec<(usize, usize, usize)>,
    constants: Vec<(Word, f64)>,
    /// Rules for words that share a scalar, and the value of it that should serve every trace.
    /// Every word under that scalar is listed.
    groups: Vec<(Vec<RulePlan>, Option<f64>)>,
    /// Rules for unscaled words, applied last and in order.
    rules: Vec<RulePlan>,
}

#[derive(Debug, Default, Serialize)]
pub struct HeaderReport {
    pub overflowed: Vec<String>,
    /// Words whose copied value lost a fraction.
    pub rounded: Vec<String>,
}

#[derive(Clone, Copy, Default)]
struct Number {
    value: f64,
    /// Steps a unit that keep all that is known of the value.
    resolution: f64,
    /// Taken from a header, so that rounding it loses something.
    carried: bool,
}

impl Number {
    fn steps(self, scale: Scale) -> f64 {
        let steps = scale.remove(self.value);
        // Truncation after the nudge rounds half away from zero.
        (steps + (0.5 + SLACK).copysign(steps)) as i64 as f64
    }

    fn is_exact(self, scale: Scale) -> bool {
        (scale.remove(self.value) - self.steps(scale)).abs() <= SLACK
    }

    /// A mean is as fine as its own inputs, whatever other traces need of the scalar.
    fn drop_false_precision(&mut self) {
        if !self.carried && self.resolution < COMPUTED_RESOLUTION {
            self.value = self.steps(Scale(-self.resolution)) / self.resolution;
        }
    }

    fn survives(self, scale: Scale) -> bool {
        self.resolution <= scale.resolution() || self.is_exact(scale)
    }
}

impl WordValue {
    fn evaluate(&self, sources: &HeaderSources, present: impl Fn() -> f64) -> Option<Number> {
        let computed = |value| Number { value, resolution: COMPUTED_RESOLUTION, carried: false };
        match self {
            Self::Copy(origin, word) => sources.header(*origin).map(|header| read(word, header)),
            Self::Mean(..) if sources.live == 0 => None,
            Self::Mean(totals, absolute) => {
                let (mut sum, mut resolution) = (0.0, 1.0);
                for total in totals.iter().map(|&total| sources.totals[total]) {
                    (sum, resolution) = (sum + total.sum, total.resolution.max(resolution));
                }
                let mean = sum / (sources.live as f64 * totals.len() as f64);
                Some(Number { resolution, ..computed(if *absolute { mean.abs() } else { mean }) })
            }
            Self::Count => Some(computed(sources.live as f64)),
            Self::Tally => Some(computed(sources.tally)),
            Self::Constant(value) => Some(computed(*value)),
            Self::Given(index) => sources.given.get(*index).copied().map(computed),
            Self::Recode(old, new) => old.contains(&present()).then(|| computed(*new)),
        }
    }
}

impl RulePlan {
    fn evaluate(&self, sources: &HeaderSources, out: &[u8]) -> Option<Number> {
        let is_live = sources.live > 0;
        let mut values =
            self.values.iter().filter(|(_, live)| live.is_none_or(|live| live == is_live));
        values.find_map(|(value, _)| value.evaluate(sources, || self.target.word.raw(out)))
    }

    fn store(&self, number: Number, scale: Scale, trace: u64, out: &mut [u8]) -> Result<()> {
        let word = &self.target.word;
        let steps = if word.is_float() { number.value } else { number.steps(scale) };
        if let Some(wide) = word.wide_word() {
            let is_needed = wide.raw(out) != 0.0 || !word.fits(steps) || !number.survives(scale);
            word.store(out, steps);
            wide.store(out, if is_needed { number.value } else { 0.0 });
            return Ok(());
        }
        if !word.fits(steps) {
            if !self.target.counts {
                let word = self.target.name.clone();
                return Err(Error::Overflow { word, trace, value: number.value });
            }
            self.overflowed.store(true, Relaxed);
        }
        if number.carried && !number.is_exact(scale) && !word.is_float() {
            self.rounded.store(true, Relaxed);
        }
        word.store(out, steps);
        Ok(())
    }
}

fn read(word: &Word, header: &[u8]) -> Number {
    let (value, resolution) = word.measure(header);
    Number { value, resolution, carried: true }
}

/// The common or the present scalar if it will do; else the coarsest that loses nothing, or the
/// finest that fits.
fn choose_scale(
    common: Option<Scale>,
    present: Scale,
    group: &[RulePlan],
    numbers: &[Number],
) -> Scale {
    let fits = |scale: &Scale| {
        group.iter().zip(numbers).all(|(rule, n)| rule.target.word.fits(n.steps(*scale)))
    };
    let keeps_carried = |scale: &Scale| numbers.iter().all(|n| !n.carried || n.survives(*scale));
    if let Some(common) = common.filter(keeps_carried).filter(fits) {
        return common;
    }
    let keeps_all = |scale: &Scale| numbers.iter().all(|number| number.survives(*scale));
    let fractions = [1.0, -10.0, -100.0, -1000.0, -10000.0].map(Scale);
    let multiples = [10.0, 100.0, 1000.0, 10000.0].map(Scale);
    let lossless =
        [present].into_iter().chain(fractions).chain(multiples).filter(keeps_all).find(fits);
    lossless.or_else(|| fractions.into_iter().rev().find(fits)).unwrap_or(Scale(1.0))
}

impl HeaderPlan {
    pub fn write(&self, sources: &HeaderSources, out: &mut [u8]) -> Result<()> {
        out.fill(0);
        if let Some(base) = sources.header(self.base) {
            for &(from, to, length) in self.copies.iter().chain(&self.swaps) {
                out[to..to + length].copy_from_slice(&base[from..from + length]);
            }
            for &(_, to, length) in &self.swaps {
                out[to..to + length].reverse();
            }
        }
        for (word, value) in &self.constants {
            word.store(out, *value);
        }
        for (group, common) in &self.groups {
            write_group(group, common.map(Scale), sources, out)?;
        }
        for rule in &self.rules {
            if let Some(number) = rule.evaluate(sources, out) {
                rule.store(number, Scale(1.0), sources.index, out)?;
            }
        }
        Ok(())
    }

    pub fn add_to(&self, report: &mut HeaderReport) {
        for rule in self.groups.iter().flat_map(|group| &group.0).chain(&self.rules) {
            let flags =
                [(&rule.overflowed, &mut report.overflowed), (&rule.rounded, &mut report.rounded)];
            for (flag, names) in flags {
                if flag.load(Relaxed) {
                    names.push(rule.target.name.clone());
                }
            }
        }
    }
}

fn write_group(
    group: &[RulePlan],
    common: Option<Scale>,
    sources: &HeaderSources,
    out: &mut [u8],
) -> Result<()> {
    let Some(scalar) = group.first().and_then(|rule| rule.target.word.scalar_word()) else {
        return Ok(());
    };
    let numbers = &mut [Number::default(); GROUP_SIZE][..group.len()];
    for (number, rule) in numbers.iter_mut().zip(group) {
        *number = rule.evaluate(sources, out).unwrap_or_else(|| read(&rule.target.word, out));
    }
    let scale = choose_scale(common, Scale(scalar.raw(out)), group, numbers);
    scalar.store(out, scale.0);
    if common.is_some_and(|common| common.0 == scale.0) {
        numbers.iter_mut().for_each(Number::drop_false_precision);
    }
    group
        .iter()
        .zip(numbers)
        .try_for_each(|(rule, number)| rule.store(*number, scale, sources.index, out))
}
