//! Copies the conditioned live traces to a scratch file, for analysis outside the core.

use std::io::{BufWriter, Write};

use serde::Deserialize;

use super::report::Report;
use crate::error::{Error, Result};
use crate::geometry::{Coordinate, Station};
use crate::role::Role;
use crate::stream::{Block, Driver, Endpoint, Endpoints, Pipeline};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ExtractionPlan {
    /// What to report of each trace, after its offset, its shift and its mute time.
    numbers: Vec<Coordinate>,
}

struct Extraction<'a> {
    plan: &'a ExtractionPlan,
    file: &'a Endpoint,
}

impl Driver for Extraction<'_> {
    type Router = ();
    type Work = ();
    type Committer = Report;

    fn work(&self) -> Result<()> {
        Ok(())
    }

    fn commit(&self, report: &mut Report, block: &Block, (): &mut ()) -> Result<()> {
        let mut file = BufWriter::with_capacity(1 << 16, &*self.file.file);
        let mut samples = vec![0.0_f32; block.plan.samples];
        let places = block.pieces.iter().flat_map(|piece| piece.places.clone());
        for place in places.filter(|&place| block.is_live(place)) {
            let (header, left) = (block.header(place), block.corrections[place]);
            let numbers = self.plan.numbers.iter().map(|number| number.at(Station::of(header)));
            let bytes = left.row().into_iter().chain(numbers).flat_map(f64::to_ne_bytes);
            report.inspection.numbers.extend(bytes);
            block.samples(place).copy_to(&mut samples);
            file.write_all(header).map_err(Error::spool)?;
            file.write_all(bytemuck::cast_slice(&samples)).map_err(Error::spool)?;
            report.stacked += 1;
        }
        file.flush().map_err(Error::spool)
    }
}

/// The job must have a conditioning stage, which finds the offsets.
pub fn run(plan: &ExtractionPlan, pipeline: Pipeline, files: &Endpoints) -> Result<Report> {
    let (report, input) =
        pipeline.run(&Extraction { plan, file: &files[&Role::Scratch] }, Report::default())?;
    Ok(Report { input, ..report })
}
