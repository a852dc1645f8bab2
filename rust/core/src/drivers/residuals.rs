//! Reads the moved-out traces once, as spectra, and finds the statics that stack them best.

use std::collections::HashMap;
use std::io::Read;

use serde::{Deserialize, Serialize};

use super::relay::{self, Relay, Relayed, pack_list, unpack_list};
use super::report::Report;
use crate::error::Result;
use crate::geometry::{Ends, Point, Station};
use crate::residuals::{
    Band, Line, Link, Packed, Search, Shift, Solution, Store, Transform, solve,
};
use crate::stream::{Block, Driver, Endpoints, InputReport, Pipeline};
use crate::word::Word;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ResidualsPlan {
    /// What tells sources apart, and receivers.
    ends: Ends,
    /// The one or two words that number the CDPs.
    key: Vec<Word>,
    /// The first sample to fit, and a factor for each from there on.
    first_sample: usize,
    gains: Vec<f32>,
    band: Band,
    search: Search,
    /// Spectra beyond this many bytes go to a temporary file.
    memory: usize,
}

#[derive(Debug, Serialize)]
pub struct ResidualsReport {
    /// For the sources and then the receivers: each one's position and shift.
    stations: [Vec<(Point, Shift)>; 2],
    /// The stack's power before and after.
    powers: [f64; 2],
    /// The share of the fitted shifts that is kept.
    share: f64,
    is_spilt: bool,
}

/// Numbers pairs of values in the order in which they come.
#[derive(Default)]
struct Numbering {
    numbers: HashMap<[i64; 2], u32>,
    values: Vec<Point>,
}

impl Numbering {
    /// Positions are told apart to the centimetre.
    fn number(&mut self, point: Point) -> u32 {
        let key = point.map(|value| (value * 100.0).round() as i64);
        *self.numbers.entry(key).or_insert_with(|| {
            self.values.push(point);
            self.values.len() as u32 - 1
        })
    }
}

pub struct Found {
    store: Store,
    links: Vec<Link>,
    /// Of the sources, the receivers and the CDPs.
    numberings: [Numbering; 3],
}

pub struct Work {
    transform: Transform,
    spectra: Vec<Packed>,
    /// The source, the receiver and the CDP of each trace.
    places: Vec<[Point; 3]>,
    /// The offset of each, or NaN if it has no spectrum.
    offsets: Vec<f32>,
}

impl Driver for ResidualsPlan {
    type Router = ();
    type Work = Work;
    type Committer = Found;

    fn work(&self) -> Result<Work> {
        let transform = Transform::new(self.band);
        Ok(Work { transform, spectra: Vec::new(), places: Vec::new(), offsets: Vec::new() })
    }

    fn compute(&self, block: &Block, work: &mut Work) -> Result<()> {
        work.spectra.clear();
        work.places.clear();
        work.offsets.clear();
        let places = block.pieces.iter().flat_map(|piece| piece.places.clone());
        for place in places.filter(|&place| block.is_live(place)) {
            let samples =
                block.samples(place).slice(self.first_sample..self.first_sample + self.gains.len());
            let has_spectrum = work.transform.append(samples, &self.gains, &mut work.spectra);
            let header = block.header(place);
            let [source, receiver] = self.ends.at(Station::of(header));
            let gather = [0, 1].map(|n| self.key.get(n).map_or(0.0, |word| word.value(header)));
            let offset = block.corrections[place].offset.abs() as f32;
            work.places.push([source, receiver, gather]);
            work.offsets.push(if has_spectrum { offset } else { f32::NAN });
        }
        Ok(())
    }

    fn commit_reads_traces(&self, _: &Work) -> bool {
        false
    }

    fn commit(&self, found: &mut Found, _: &Block, work: &mut Work) -> Result<()> {
        // A silent station is listed too, so that the table lacks no trace.
        for (places, &offset) in work.places.iter().zip(&work.offsets) {
            let [source, receiver, gather] =
                [0, 1, 2].map(|n| found.numberings[n].number(places[n]));
            if !offset.is_nan() {
                found.links.push(Link { stations: [source, receiver], gather, offset });
            }
        }
        found.store.append(&work.spectra)
    }
}

impl Relayed for ResidualsPlan {
    fn pack(work: &Work, out: &mut Vec<u8>) {
        pack_list(&work.places, out);
        pack_list(&work.offsets, out);
        pack_list(&work.spectra, out);
    }

    fn unpack(source: &mut impl Read, work: &mut Work) -> std::io::Result<()> {
        unpack_list(source, &mut work.places)?;
        unpack_list(source, &mut work.offsets)?;
        unpack_list(source, &mut work.spectra)
    }
}

/// The job must have a conditioning stage, which finds the offsets.
pub fn run(
    plan: &ResidualsPlan,
    (pipeline, files): (Pipeline, &Endpoints),
    relay: Option<Relay>,
) -> Result<Report> {
    let store = Store::new(plan.band.runs(), plan.memory);
    let empty = Found { store, links: Vec::new(), numberings: Default::default() };
    let finish = |found, input| solved(plan, pipeline, found, input);
    relay::run((plan, empty), (pipeline, files), relay, finish)
}

fn solved(
    plan: &ResidualsPlan,
    pipeline: Pipeline,
    Found { store, links, numberings }: Found,
    input: InputReport,
) -> Result<Report> {
    let [sources, receivers, gathers] = numberings.map(|numbering| numbering.values);
    let places = ([&sources[..], &receivers], &gathers[..]);
    let line = Line::new(
        &store,
        &links,
        places,
        (plan.band, &plan.search),
        (pipeline.control, pipeline.threads),
    );
    let Solution { shifts: [of_sources, of_receivers], powers, share } = solve(&line)?;
    let residuals = ResidualsReport {
        stations: [
            sources.into_iter().zip(of_sources).collect(),
            receivers.into_iter().zip(of_receivers).collect(),
        ],
        powers,
        share,
        is_spilt: store.is_spilt(),
    };
    Ok(Report {
        input,
        stacked: links.len() as u64,
        residuals: Some(residuals),
        ..Report::default()
    })
}
