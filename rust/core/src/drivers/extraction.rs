//! Hands the conditioned live traces to an analysis outside the core.

use std::io::{BufWriter, Write};

use serde::Deserialize;

use super::report::Report;
use crate::error::{Error, Result};
use crate::geometry::{Coordinate, Station};
use crate::role::Role;
use crate::stream::{Block, Driver, Endpoint, Endpoints, Parts, Pipeline};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ExtractionPlan {
    /// What to report of each trace, after its offset, its shift, its mute time and its index.
    numbers: Vec<Coordinate>,
    /// So many of each trace's first samples go into the report. Otherwise whole traces, with their
    /// headers, go to the scratch file.
    samples: Option<usize>,
}

struct Extraction<'a> {
    plan: &'a ExtractionPlan,
    file: Option<&'a Endpoint>,
}

impl Driver for Extraction<'_> {
    type Router = ();
    type Work = ();
    type Committer = Report;

    fn work(&self) -> Result<()> {
        Ok(())
    }

    fn reads(&self) -> Parts {
        if self.plan.samples == Some(0) { Parts::Headers } else { Parts::Whole }
    }

    fn commit(&self, report: &mut Report, block: &Block, (): &mut ()) -> Result<()> {
        let mut file = self.file.map(|scratch| BufWriter::with_capacity(1 << 16, &*scratch.file));
        let mut samples = vec![0.0_f32; self.plan.samples.unwrap_or(block.plan.kept_samples())];
        let places = block.pieces.iter().flat_map(|piece| piece.places.clone());
        for place in places.filter(|&place| block.is_live(place)) {
            let (header, left) = (block.header(place), block.corrections[place]);
            let numbers = self.plan.numbers.iter().map(|number| number.at(Station::of(header)));
            for number in left.row().into_iter().chain([block.index(place) as f64]).chain(numbers) {
                report.inspection.numbers.extend_from_slice(&number.to_ne_bytes());
            }
            if !samples.is_empty() {
                block.samples(place).slice(0..samples.len()).copy_to(&mut samples);
            }
            let bytes = bytemuck::cast_slice(&samples);
            match &mut file {
                Some(file) => {
                    file.write_all(header).and(file.write_all(bytes)).map_err(Error::spool)?
                }
                None => report.inspection.first_samples.extend_from_slice(bytes),
            }
            report.stacked += 1;
        }
        file.map_or(Ok(()), |mut file| file.flush()).map_err(Error::spool)
    }
}

/// The job must have a conditioning stage, which finds the offsets.
pub fn run(plan: &ExtractionPlan, pipeline: Pipeline, files: &Endpoints) -> Result<Report> {
    let file = plan.samples.is_none().then(|| &files[&Role::Scratch]);
    let (report, input) = pipeline.run(&Extraction { plan, file }, Report::default())?;
    Ok(Report { input, ..report })
}
