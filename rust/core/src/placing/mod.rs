//! Gives each trace header its positions and its bin as it is read, so that all later work sees them.

mod bins;
mod moves;
mod named;
mod projection;
mod rows;
mod stations;
mod streamer;
mod writing;

use serde::Deserialize;

pub use bins::{Bins, Points};
use moves::Moves;
use projection::Projection;
pub use rows::Rows;
use stations::{Stations, Unplaced};
use writing::{Misfit, ScaledWords, store_whole};

use crate::error::Error;
use crate::geometry::{Point, signed_distance};
use crate::grid::Cell;
use crate::word::{Within, Word};

/// The code for coordinates that are lengths.
const LENGTHS: f64 = 1.0;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Placing {
    moves: Option<Moves>,
    /// Where channels have no numbers: the word that gets them, and each shot's first trace.
    channels: Option<(Word, Vec<u64>)>,
    projection: Option<Projection>,
    stations: Option<Stations>,
    /// The direction in which offsets are positive, if it is not that of rising X.
    ahead: Option<Point>,
    pub bins: Option<Bins>,
    words: PlacedWords,
    /// The selection by words that are not set here. A trace that fails it needs no position.
    pub needed: Vec<Within>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct PlacedWords {
    /// X and Y of the source and of the receiver, then of the bin's centre if there are such words.
    coordinates: ScaledWords,
    /// Those of a `Site`, and all others under their scalar.
    heights: ScaledWords,
    /// Those of a `Site`. USP has no source point.
    numbers: Vec<Word>,
    uphole: Word,
    offset: Word,
    /// The code for the coordinates' unit.
    unit: Option<Word>,
    /// Only USP has these. The last lies in the length word, which has been checked by then.
    unsigned_offset: Option<Word>,
    midpoint: Option<[Word; 2]>,
    exact_offset: Option<Word>,
}

pub enum Fault {
    Unplaced(Unplaced),
    Misfit(Misfit),
}

impl From<Misfit> for Fault {
    fn from(misfit: Misfit) -> Self {
        Self::Misfit(misfit)
    }
}

impl Fault {
    pub fn at(self, trace: u64) -> Error {
        match self {
            Self::Unplaced(Unplaced { lacking, shot, channel, station }) => {
                Error::Unplaced { trace, lacking, shot, channel, station }
            }
            Self::Misfit(Misfit { position, value }) => Error::Misfit { trace, position, value },
        }
    }
}

fn ends_of([sx, sy, gx, gy, ..]: &[f64; ScaledWords::MOST]) -> [Point; 2] {
    [[*sx, *sy], [*gx, *gy]]
}

/// As the headers keep it, so that one run gives what two in a pipe would.
fn to_centimetres(length: f64) -> f64 {
    writing::rounded(length * writing::CENTIMETRES) / writing::CENTIMETRES
}

/// Where a table says nothing, the header's value stays.
fn overwrite<const N: usize>(values: &mut [f64], new: [f64; N]) {
    for (value, new) in values.iter_mut().zip(new).filter(|(_, new)| !new.is_nan()) {
        *value = to_centimetres(new);
    }
}

/// Junk in a word under the same scalar would make it too coarse for the words that are set.
fn clear_junk(values: &mut [f64], largest_true: f64) {
    let most = (f64::from(i32::MAX) / writing::CENTIMETRES).max(2.0 * largest_true);
    values.iter_mut().filter(|value| value.abs() > most).for_each(|value| *value = 0.0);
}

impl Placing {
    /// The source and the receiver, to the centimetre even where the header holds whole units.
    pub fn ends(&self, trace: u64, header: &[u8]) -> [Point; 2] {
        let mut coordinates = self.words.coordinates.read(header);
        if let Some(Ok(site)) = self.stations.as_ref().map(|own| own.locate(trace, header)) {
            overwrite(&mut coordinates, site.coordinates);
        }
        ends_of(&coordinates)
    }

    pub fn apply(&self, trace: u64, header: &mut [u8]) -> Result<(), Fault> {
        self.moves.as_ref().map_or(Ok(()), |moves| moves.apply(header))?;
        if let Some((word, firsts)) = &self.channels {
            let first = firsts[firsts.partition_point(|&first| first <= trace) - 1];
            store_whole(word, (trace - first + 1) as f64, header)?;
        }
        if self.projection.is_none() && self.stations.is_none() && self.bins.is_none() {
            return Ok(());
        }
        let words = &self.words;
        let mut coordinates = words.coordinates.read(header);
        let mut outcome = Ok(());
        if let Some(projection) = &self.projection {
            words.project(projection, &mut coordinates, header)?;
        }
        if let Some(stations) = &self.stations {
            let site = stations.locate(trace, header).map_err(Fault::Unplaced)?;
            overwrite(&mut coordinates, site.coordinates);
            outcome = words.set_site(&site, ends_of(&coordinates), self.ahead, header);
        }
        let largest = coordinates[..4].iter().fold(0.0, |most, value| value.abs().max(most));
        clear_junk(&mut coordinates[4..], largest);
        if let Some(bins) = &self.bins {
            let cell = bins.points.cell(ends_of(&coordinates));
            coordinates[4..6].copy_from_slice(&bins.points.grid.centre(cell).map(to_centimetres));
            outcome = outcome.and(bins.number(cell, header));
        }
        Ok(outcome.and(words.coordinates.write(&coordinates, header))?)
    }

    /// Fills a blank header, for a bin that no trace reaches.
    pub fn mark_empty(&self, cell: Cell, header: &mut [u8]) {
        let Some(bins) = &self.bins else { return };
        let mut coordinates = [0.0; ScaledWords::MOST];
        coordinates[4..6].copy_from_slice(&bins.points.grid.centre(cell).map(to_centimetres));
        // It lies among bins whose numbers fit.
        let _ = bins.number(cell, header).and(self.words.coordinates.write(&coordinates, header));
    }
}

impl PlacedWords {
    /// A bin centre that is not in the fitted area was no position.
    fn project(
        &self,
        projection: &Projection,
        coordinates: &mut [f64; ScaledWords::MOST],
        header: &mut [u8],
    ) -> Result<(), Misfit> {
        for (index, point) in coordinates.as_chunks_mut::<2>().0.iter_mut().enumerate() {
            *point = match projection.project(*point) {
                Some(lengths) => lengths.map(to_centimetres),
                None if index == 2 => [0.0; 2],
                None => return Err(self.coordinates.misfit(2 * index, point[0])),
            };
        }
        self.unit.inspect(|word| word.store(header, LENGTHS));
        let Some(factor) = projection.length_factor else { return Ok(()) };
        let mut heights = self.heights.read(header).map(|height| height * factor);
        clear_junk(&mut heights, 0.0);
        self.heights.write(&heights, header)?;
        store_whole(&self.offset, self.offset.value(header) * factor, header)
    }

    fn set_site(
        &self,
        site: &stations::Site,
        ends: [Point; 2],
        ahead: Option<Point>,
        header: &mut [u8],
    ) -> Result<(), Misfit> {
        let offset = signed_distance(ends, ahead);
        self.unit.inspect(|word| word.store(header, LENGTHS));
        self.exact_offset.inspect(|word| word.store(header, offset));
        let mut outcome = store_whole(&self.offset, offset, header);
        let uphole = self.uphole.scale(header).remove(site.uphole_ms);
        let mut also = |word: &Word, value| outcome = outcome.and(store_whole(word, value, header));
        self.unsigned_offset.inspect(|word| also(word, offset.abs()));
        for (axis, word) in self.midpoint.iter().flatten().enumerate() {
            also(word, (ends[0][axis] + ends[1][axis]) / 2.0);
        }
        for (word, number) in self.numbers.iter().zip(site.numbers).filter(|(_, n)| !n.is_nan()) {
            also(word, number);
        }
        if !uphole.is_nan() {
            also(&self.uphole, uphole);
        }
        if site.heights.iter().any(|height| !height.is_nan()) {
            let mut heights = self.heights.read(header);
            clear_junk(&mut heights, 0.0);
            overwrite(&mut heights, site.heights);
            outcome = outcome.and(self.heights.write(&heights, header));
        }
        outcome
    }
}
