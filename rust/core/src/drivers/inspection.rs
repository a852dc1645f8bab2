//! Reads an input just to describe it: where records start, and the ranges of words and samples.

use serde::Deserialize;

use super::report::{InspectionReport, Range, Report};
use crate::error::{Error, Result};
use crate::stream::{Block, Driver, Parts, Pipeline, Status};
use crate::word::{Changes, Word};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct InspectionPlan {
    /// List the first trace of each record, and its values of these words.
    starts: Option<Vec<Word>>,
    /// With the `starts`, report their whole headers.
    headers: bool,
    words: Vec<Word>,
    samples: bool,
    /// The least and greatest value that a sample of a live trace may have.
    bounds: Option<(f32, f32)>,
}

fn widen(range: &mut Range, by: Range) {
    if let Some((least, most)) = by {
        *range = Some(range.map_or((least, most), |range| (range.0.min(least), range.1.max(most))));
    }
}

fn word_ranges(words: &[Word], block: &Block) -> Vec<Range> {
    if block.is_empty() || words.is_empty() {
        return Vec::new();
    }
    let changes = Changes::among((0..block.len()).map(|place| block.header(place)));
    let range_of = |word: &Word| {
        let places = 0..if changes.reach(word) { block.len() } else { 1 };
        let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
        for value in places.map(|place| word.value(block.header(place))).filter(|v| v.is_finite()) {
            least = if value < least { value } else { least };
            most = if value > most { value } else { most };
        }
        (least <= most).then_some((least, most))
    };
    words.iter().map(range_of).collect()
}

impl Driver for InspectionPlan {
    type Router = ();
    /// The report of one block, and room for a trace.
    type Work = (InspectionReport, Vec<f32>);
    type Committer = InspectionReport;

    fn work(&self) -> Result<Self::Work> {
        Ok(Default::default())
    }

    fn reads(&self) -> Parts {
        if self.samples { Parts::Whole } else { Parts::Headers }
    }

    fn compute(&self, block: &Block, (report, values): &mut Self::Work) -> Result<()> {
        *report = InspectionReport { words: word_ranges(&self.words, block), ..Default::default() };
        for place in (0..block.len()).filter(|&place| self.samples && block.is_live(place)) {
            let samples = block.samples(place);
            if let Some((least, most)) = self.bounds {
                values.resize(samples.words.len(), 0.0);
                samples.copy_to(values);
                if let Some(sample) = values.iter().position(|v| !(least..=most).contains(v)) {
                    let (trace, value) = (block.index(place), values[sample].into());
                    return Err(Error::OutOfBounds { trace, sample, value });
                }
            }
            let (range, all_finite) = crate::kernels::finite_range(samples);
            widen(&mut report.samples, range);
            report.non_finite += u64::from(!all_finite);
            report.zero += u64::from(all_finite && range == Some((0.0, 0.0)));
        }
        Ok(())
    }

    fn commit_reads_traces(&self, _: &Self::Work) -> bool {
        self.starts.is_some()
    }

    fn commit(
        &self,
        total: &mut InspectionReport,
        block: &Block,
        (report, _): &mut Self::Work,
    ) -> Result<()> {
        if let Some(words) = &self.starts {
            for piece in &block.pieces {
                if piece.position == 0 {
                    total.starts.push(block.index(piece.places.start));
                    if self.headers {
                        total.headers.extend(block.header(piece.places.start));
                    }
                    total.keys.extend(
                        words.iter().map(|word| word.value(block.header(piece.places.start))),
                    );
                }
                total.lengths.extend(piece.closes.then(|| piece.end_position()));
            }
        }
        total.words.resize(self.words.len(), None);
        total.words.iter_mut().zip(&report.words).for_each(|(range, &more)| widen(range, more));
        widen(&mut total.samples, report.samples);
        total.non_finite += report.non_finite;
        total.zero += report.zero;
        Ok(())
    }
}

pub fn run(plan: &InspectionPlan, pipeline: Pipeline) -> Result<Report> {
    let (inspection, input) = pipeline.run(plan, InspectionReport::default())?;
    Ok(Report { input, inspection, ..Report::default() })
}

/// Counts each file's traces, which may differ in length, and finds the time that they span.
pub fn walk(interval: f64, pipeline: Pipeline) -> Result<Report> {
    let (mut report, plan) = (Report::default(), pipeline.reader.plan);
    let Some(files) = pipeline.reader.files() else { return Ok(report) };
    let found = &mut report.inspection;
    found.lengths.resize(plan.parts.len(), 0);
    report.input.salvaged = files.walk(pipeline.control, |trace| {
        found.lengths[trace.part] += 1;
        if plan.status(trace.header) != Status::Dead && plan.selects(trace.header) {
            let start = plan.start_of(trace.header);
            widen(&mut found.times, Some((start, start + (trace.samples - 1) as f64 * interval)));
        }
    })?;
    Ok(report)
}
