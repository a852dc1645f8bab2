//! Whole jobs: a plan and its open files in, a report out.

mod bin_tiles;
mod bin_writer;
mod bins;
mod extraction;
mod extras;
mod filling;
mod gather;
mod inspection;
mod key_index;
mod key_order;
mod keyed_sums;
mod keys;
mod pairs;
mod records;
mod relay;
mod repeats;
mod report;
mod residuals;
mod sorting;
mod supergathers;
mod survey;
mod unsorted;
mod written;

use serde::Deserialize;

use crate::clock::Doing;
use crate::conditioning::{Chain, ChainPlan};
use crate::error::Result;
use crate::output::{OutputPlan, Sink};
use crate::role::Role;
use crate::stream::{Control, Endpoints, Grouping, InputPlan, Pipeline, Reader, Span, Stage};
use crate::word::Word;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct JobPlan {
    input: InputPlan,
    conditioning: Option<ChainPlan>,
    task: Task,
    /// Without one, only headers are read, unless an inspection asks for samples.
    output: Option<OutputPlan>,
    /// For a survey or a search for statics that is shared between workers and a client.
    relay: Option<relay::Relay>,
    threads: usize,
    block_traces: u64,
}

impl JobPlan {
    /// Returns the files that it writes traces to.
    pub fn outputs(&self) -> impl Iterator<Item = Role> {
        self.output.iter().flat_map(OutputPlan::roles)
    }
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Task {
    /// Stack each record, or each group of traces within it.
    Records(gather::GatherPlan),
    /// Stack by these words, whatever the order.
    Unsorted(gather::GatherPlan, unsorted::UnsortedPlan),
    /// List the values that these words take together, and the traces that have each.
    Keys(Vec<Word>),
    /// The same, of live traces alone.
    LiveKeys(Vec<Word>),
    /// Stack successive records trace by trace.
    Repeats(gather::GatherPlan, Grouping),
    /// Copy traces, or combine them with those of a second input.
    Pairs(Box<pairs::PairsPlan>),
    Bins(Box<bins::BinsPlan>),
    Inspection(inspection::InspectionPlan),
    Survey(survey::SurveyPlan),
    Sorting(sorting::SortingPlan),
    Extraction(extraction::ExtractionPlan),
    Residuals(Box<residuals::ResidualsPlan>),
    /// Walk from header to header. This is the sample interval.
    Walk(f64),
}

pub fn run(job: &JobPlan, endpoints: &Endpoints, control: &Control) -> Result<report::Report> {
    let (reader, nothing) = (&Reader::new(&job.input, endpoints), OutputPlan::default());
    reader.files().map_or(Ok(()), |files| files.find_traces(control))?;
    let chain =
        job.conditioning.as_ref().map(|plan| Chain::new(plan, job.input.kept_samples(), endpoints));
    let stage = chain.as_ref().map(|chain| chain as &dyn Stage);
    let (threads, block_traces) = (job.threads, job.block_traces);
    let traces = Span(job.input.first_trace, job.input.end_trace);
    let input = Pipeline { reader, traces, stage, control, threads, block_traces };
    let sink = Sink::new(job.output.as_ref().unwrap_or(&nothing), endpoints, control);
    let stacker = |plan| gather::Stacker::new(plan, input, endpoints);
    let mut report = Doing::Serial.during(|| match &job.task {
        Task::Records(plan) => records::run(&stacker(plan), input, sink),
        Task::Unsorted(plan, keys) => unsorted::run(&stacker(plan), keys, input, sink),
        Task::Keys(words) => keys::run(words, false, input),
        Task::LiveKeys(words) => keys::run(words, true, input),
        Task::Repeats(plan, sets) => repeats::run(&stacker(plan), sets, input, sink),
        Task::Pairs(plan) => pairs::run(plan, input, endpoints, sink),
        Task::Bins(plan) => bins::run(plan, input, endpoints, sink),
        Task::Inspection(plan) => inspection::run(plan, input),
        Task::Survey(plan) => survey::run(plan, (input, endpoints), job.relay),
        Task::Sorting(plan) => sorting::run(plan, input, endpoints),
        Task::Extraction(plan) => extraction::run(plan, input, endpoints),
        Task::Residuals(plan) => residuals::run(plan, (input, endpoints), job.relay),
        Task::Walk(interval) => inspection::walk(*interval, input),
    })?;
    report.input.matched_edits = job.input.edits.iter().map(|edits| edits.matched()).collect();
    Ok(report)
}
