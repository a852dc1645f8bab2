//! Whole jobs: a plan and its open files in, a report out.

mod bin_stacker;
mod bins;
mod gather;
mod pairs;
mod records;
mod survey;
mod unsorted;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::stream::{
    self, Control, Driver, Endpoint, InputPlan, OutputReport, Pace, Reader, Tally,
};

#[derive(Debug, Deserialize)]
pub struct Job {
    input: InputPlan,
    pace: Pace,
    task: Task,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Task {
    /// Stack each record, or each group of traces within it.
    Records(gather::GatherPlan),
    /// Stack by key, whatever the order.
    Unsorted(unsorted::UnsortedPlan),
    /// Copy traces, or combine them with those of a second input.
    Pairs(Box<pairs::PairsPlan>),
    Bins(Box<bins::BinsPlan>),
    Survey(survey::SurveyPlan),
}

#[derive(Debug, Default, Serialize)]
pub struct Report {
    input: Tally,
    output: OutputReport,
    /// Live traces that reached the output.
    stacked: u64,
    /// Of those, the ones at zero offset.
    zero_offsets: u64,
    passes: u64,
    second: Option<Tally>,
    bins: Option<bins::BinsReport>,
    survey: Option<survey::SurveyReport>,
}

/// What every driver needs around it.
#[derive(Clone, Copy)]
struct Context<'a> {
    reader: &'a Reader<'a>,
    endpoints: &'a [Endpoint],
    pace: Pace,
    control: &'a Control,
}

impl Context<'_> {
    fn run<D: Driver>(&self, driver: &D, committer: D::Committer) -> Result<(D::Committer, Tally)> {
        stream::run(driver, committer, self.reader, self.pace, self.control)
    }
}

pub fn run(job: &Job, endpoints: &[Endpoint], control: &Control) -> Result<Report> {
    let context =
        Context { reader: &Reader::new(&job.input, endpoints), endpoints, pace: job.pace, control };
    match &job.task {
        Task::Records(plan) => records::run(plan, context),
        Task::Unsorted(plan) => unsorted::run(plan, context),
        Task::Pairs(plan) => pairs::run(plan, context),
        Task::Bins(plan) => bins::run(plan, context),
        Task::Survey(plan) => survey::run(plan, context),
    }
}
