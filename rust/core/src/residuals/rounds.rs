//! The course of a search: where it starts, what each round listens to, and when it ends.

use std::ops::Range;

use super::lags::Search;
use super::solver::{Link, Round, Shift, Solver};
use super::spectra::{Band, LANES};
use super::store::Store;
use super::walk::Walk;
use crate::error::Result;
use crate::geometry::{Point, distance};
use crate::stream::Control;

/// The first rounds weigh down what lies above these multiples of the main frequency, so that a large
/// shift is not taken for a small one of the next cycle.
const EARLY_CUTS: [f64; 2] = [0.7, 1.2];
const MOST_ROUNDS: usize = 14;
/// The last rounds, which are all that traces need once they are close.
const CLOSE_ROUNDS: usize = 3;
/// With shifts of this share of a period, stretches of the line may have settled a period apart.
const LARGE: f64 = 0.22;
/// The search ends when a round moves the stations by less than this share of a period, rms.
const SETTLED: f64 = 0.006;
/// After this many rounds, a station that matches no better than by chance gets no shift.
const FREE_ROUNDS: usize = MOST_ROUNDS - CLOSE_ROUNDS;

pub struct Solution {
    pub shifts: [Vec<Shift>; 2],
    pub powers: [f64; 2],
    merit: f64,
}

impl Solution {
    fn or_better(self, other: Self) -> Self {
        let powers = [self.powers[0], other.powers[1]];
        if other.merit > self.merit { Self { powers, ..other } } else { self }
    }
}

/// How large the shifts are that the data shows. Where there are none, noise then invents none.
fn usual_shift(shifts: &[Shift]) -> f64 {
    let mut sizes: Vec<f64> = shifts.iter().map(|shift| shift.peak.abs()).collect();
    sizes.sort_by(f64::total_cmp);
    1.3 * sizes[sizes.len() / 2]
}

impl Solver<'_> {
    /// Takes these rounds over each end, or fewer if nothing moves.
    fn settle(
        &mut self,
        orders: &[(usize, Vec<u32>)],
        rounds: Range<usize>,
        search: Search,
    ) -> Result<()> {
        for number in rounds.clone() {
            let cut = EARLY_CUTS.get(number).map(|cut| cut / search.period);
            let mut movement = 0.0;
            for &(end, ref order) in orders {
                let least = search.period / if number == rounds.start { 2.0 } else { 100.0 };
                let usual_shift = usual_shift(&self.shifts[end]).max(least);
                let weights = weights(self.band, cut);
                let round = Round { end, weights, usual_shift, is_free: number < FREE_ROUNDS };
                movement += self.go_round(order, &round)?;
            }
            if cut.is_none()
                && (movement / self.links.len() as f64).sqrt() < SETTLED * search.period
            {
                break;
            }
        }
        Ok(())
    }

    /// Gives a last round to the stations that have moved, but match no better than by chance.
    fn put_back_doubtful(&mut self, orders: &[(usize, Vec<u32>)]) -> Result<()> {
        for &(end, ref order) in orders {
            let is_doubtful = |&&trace: &&u32| {
                let shift = self.shifts[end][self.links[trace as usize].stations[end] as usize];
                !shift.is_found && shift.samples != 0.0
            };
            let traces: Vec<u32> = order.iter().filter(is_doubtful).copied().collect();
            let (weights, usual_shift) =
                (weights(self.band, None), usual_shift(&self.shifts[end]).max(1e-3));
            self.go_round(&traces, &Round { end, weights, usual_shift, is_free: false })?;
        }
        Ok(())
    }
}

fn weights(band: Band, cut: Option<f64>) -> Vec<[f32; LANES]> {
    let weight = |index| cut.map_or(1.0, |cut| libm::exp(-(band.frequency(index) / cut).powi(2)));
    (0..band.runs()).map(|run| std::array::from_fn(|n| weight(run * LANES + n) as f32)).collect()
}

/// The traces of each station together, from the middle of the survey outwards.
fn by_station(links: &[Link], end: usize, positions: &[Point]) -> Vec<u32> {
    let mean =
        |axis: usize| positions.iter().map(|p| p[axis]).sum::<f64>() / positions.len() as f64;
    let middle = [mean(0), mean(1)];
    let away: Vec<f64> = positions.iter().map(|&position| distance(position, middle)).collect();
    let mut traces: Vec<u32> = (0..links.len() as u32).collect();
    traces.sort_by_cached_key(|&trace| {
        let station = links[trace as usize].stations[end];
        (away[station as usize].to_bits(), station)
    });
    traces
}

/// `stations` are the positions of the sources and the receivers, and `gathers` the CDPs' numbers.
pub fn solve(
    store: &Store,
    links: &[Link],
    (stations, gathers): ([&[Point]; 2], &[Point]),
    (band, search): (Band, Search),
    control: &Control,
) -> Result<Solution> {
    // One station has nothing to be shifted against, and a station for each trace is no surface.
    let ends = (0..2).filter(|&end| (2..=links.len() / 2).contains(&stations[end].len()));
    let orders: Vec<_> = ends.map(|end| (end, by_station(links, end, stations[end]))).collect();
    let from = |shifts: [Vec<f64>; 2]| -> Result<Solution> {
        let mut solver = Solver::new(store, links, (shifts, gathers), (band, search), control)?;
        let before = solver.power();
        let first = if search.is_refinement { FREE_ROUNDS } else { 0 };
        solver.settle(&orders, first..MOST_ROUNDS, search)?;
        solver.put_back_doubtful(&orders)?;
        Ok(Solution {
            powers: [before, solver.power()],
            merit: solver.merit(),
            shifts: solver.shifts,
        })
    };
    let plain = from(stations.map(|positions| vec![0.0; positions.len()]))?;
    let may_be_stuck = |&(end, _): &(usize, _)| {
        let shifts = &plain.shifts[end];
        let found = shifts.iter().filter(|shift| shift.is_found).count();
        usual_shift(shifts) > LARGE * search.period || 2 * found < shifts.len()
    };
    if search.is_refinement || orders.len() < 2 || !orders.iter().any(may_be_stuck) {
        return Ok(plain);
    }
    let (walk, offset) =
        (Walk { store, links, band, search, control }, mean_offset(links, stations));
    let walk_of = |end: usize| walk.shifts(end, &orders[end].1, stations[end], offset);
    let walks = [walk_of(0)?, walk_of(1)?];
    let best = plain.or_better(from(walks.each_ref().map(|walked| walked.shifts.clone()))?);
    let found = best
        .shifts
        .each_ref()
        .map(|shifts| shifts.iter().map(|shift| shift.samples).collect::<Vec<_>>());
    let mended = [0, 1].map(|end| walks[end].without_jumps(&found[end], search.period));
    Ok(if mended == found { best } else { best.or_better(from(mended)?) })
}

pub fn mean_offset(links: &[Link], positions: [&[Point]; 2]) -> f64 {
    let offset = |link: &Link| {
        let [source, receiver] = [0, 1].map(|end| positions[end][link.stations[end] as usize]);
        distance(source, receiver)
    };
    links.iter().map(offset).sum::<f64>() / links.len().max(1) as f64
}
