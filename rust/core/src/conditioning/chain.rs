//! Takes the traces of a block through the steps, where they lie, in the parallel step.

use serde::Deserialize;

use super::batch::Batch;
use super::lanes::{LANES, Lanes};
use super::step::{Buffers, Step};
use super::steps::StepPlan;
use crate::error::Result;
use crate::geometry::Offset;
use crate::stream::{
    Block, Correction, Endpoints, Parts, Stage, StageReport, StageWorker, Status, TraceMut,
};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ChainPlan {
    offset: Option<Offset>,
    /// In ms.
    interval: f64,
    /// Dead and auxiliary traces are otherwise left as they are.
    includes_dead: bool,
    steps: Vec<StepPlan>,
}

pub struct Chain<'a> {
    plan: &'a ChainPlan,
    steps: Vec<Box<dyn Step + 'a>>,
}

impl<'a> Chain<'a> {
    pub fn new(plan: &'a ChainPlan, samples: usize, files: &'a Endpoints) -> Self {
        let steps = plan.steps.iter().map(|step| step.step(plan.interval, samples, files));
        Self { plan, steps: steps.collect() }
    }

    pub fn conditioner(&'a self) -> Conditioner<'a> {
        Conditioner {
            chain: self,
            buffers: self.steps.iter().map(|_| Buffers::default()).collect(),
            lanes: Lanes::default(),
            report: StageReport { served: vec![0; self.steps.len()], ..StageReport::default() },
        }
    }
}

impl Stage for Chain<'_> {
    fn worker(&self) -> Box<dyn StageWorker + '_> {
        Box::new(self.conditioner())
    }
}

/// One thread's share of the conditioning.
pub struct Conditioner<'a> {
    chain: &'a Chain<'a>,
    buffers: Vec<Buffers>,
    lanes: Lanes,
    report: StageReport,
}

impl Conditioner<'_> {
    /// Finds each trace's offset, shift and mute time from its header.
    pub fn read_headers(&mut self, traces: &mut [TraceMut]) {
        for trace in traces {
            let offset = self.chain.plan.offset.as_ref();
            trace.correction.offset = offset.map_or(0.0, |offset| offset.at(trace.station));
            self.report.traces += 1;
            self.report.with_offset += u64::from(trace.correction.offset != 0.0);
            for (step, served) in self.chain.steps.iter().zip(&mut self.report.served) {
                *served += u64::from(step.read_header(trace));
            }
        }
    }

    /// Changes the samples of traces whose corrections are known.
    pub fn run(&mut self, traces: &mut [TraceMut]) -> Result<()> {
        for traces in traces.chunks_mut(LANES) {
            let mut batch = Batch::new(traces, &mut self.lanes);
            for (step, buffers) in self.chain.steps.iter().zip(&mut self.buffers) {
                step.apply(&mut batch, buffers)?;
            }
            batch.finish();
        }
        Ok(())
    }
}

impl StageWorker for Conditioner<'_> {
    fn apply(&mut self, block: &mut Block, parts: Parts) -> Result<()> {
        if parts == Parts::Whole {
            block.make_native();
        }
        let mut corrections = std::mem::take(&mut block.corrections);
        corrections.resize(block.len(), Correction::default());
        let mut stretches = std::mem::take(&mut block.stretches);
        stretches.resize(block.len(), Vec::new());
        let mut traces = block.traces_mut();
        traces.retain(|trace| trace.status == Status::Live || self.chain.plan.includes_dead);
        self.read_headers(&mut traces);
        if parts == Parts::Whole {
            self.run(&mut traces)?;
        }
        for trace in traces {
            (corrections[trace.place], stretches[trace.place]) =
                (trace.correction, trace.stretches);
        }
        (block.corrections, block.stretches) = (corrections, stretches);
        Ok(())
    }

    fn report(&self) -> &StageReport {
        &self.report
    }
}
