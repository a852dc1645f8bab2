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
/// The share of stations that must match, in the first round or in a walk over this many traces.
const MORE_THAN_CHANCE: f64 = 0.15;
const TRIED_TRACES: usize = 8000;
/// Shares of the traces whose stations the walk disagrees with: up to the first, the shifts need only
/// be mended, and up to the second not even that.
const MOSTLY_RIGHT: f64 = 0.05;
const NEGLIGIBLE: f64 = 0.001;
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
        if other.merit > self.merit { other } else { self }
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
                let least = search.period
                    / if number == 0 || (search.is_refinement && number == rounds.start) {
                        2.0
                    } else {
                        100.0
                    };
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

/// After a first round. In noise alone, more rounds would only fit the noise.
fn shows_a_match(
    solver: &Solver,
    walk: &Walk,
    orders: &[(usize, Vec<u32>)],
    stations: [&[Point]; 2],
) -> Result<bool> {
    for &(end, ref order) in orders {
        let found = solver.shifts[end].iter().filter(|shift| shift.is_found).count();
        let first = &order[..order.len().min(TRIED_TRACES)];
        if found as f64 > MORE_THAN_CHANCE * stations[end].len() as f64
            || walk.shifts(end, first, stations[end], 1.0)?.matched_share > MORE_THAN_CHANCE
        {
            return Ok(true);
        }
    }
    Ok(false)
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
    let (walk, offset) =
        (Walk { store, links, band, search, control }, mean_offset(links, stations));
    let solver = |shifts| Solver::new(store, links, (shifts, gathers), (band, search), control);
    let finish = |mut solver: Solver, first: usize, before: f64| -> Result<Solution> {
        solver.settle(&orders, first..MOST_ROUNDS, search)?;
        solver.put_back_doubtful(&orders)?;
        Ok(Solution {
            powers: [before, solver.power()],
            merit: solver.merit(),
            shifts: solver.shifts,
        })
    };
    let mut unshifted = solver(stations.map(|positions| vec![0.0; positions.len()]))?;
    let before = unshifted.power();
    if search.is_refinement {
        return finish(unshifted, FREE_ROUNDS, before);
    }
    unshifted.settle(&orders, 0..1, search)?;
    if !shows_a_match(&unshifted, &walk, &orders, stations)? {
        let none = |shift: Shift| Shift { samples: 0.0, is_found: false, ..shift };
        let shifts = unshifted.shifts.map(|shifts| shifts.into_iter().map(none).collect());
        return Ok(Solution { powers: [before; 2], merit: 0.0, shifts });
    }
    let plain = finish(unshifted, 1, before)?;
    let from = |shifts, first| finish(solver(shifts)?, first, before);
    let may_be_stuck = |&(end, _): &(usize, _)| {
        let shifts = &plain.shifts[end];
        let found = shifts.iter().filter(|shift| shift.is_found).count();
        usual_shift(shifts) > LARGE * search.period || 2 * found < shifts.len()
    };
    if orders.len() < 2 || !orders.iter().any(may_be_stuck) {
        return Ok(plain);
    }
    let walk_of = |end: usize| walk.shifts(end, &orders[end].1, stations[end], offset);
    let walks = [walk_of(0)?, walk_of(1)?];
    let mended = |solution: &Solution| {
        [0, 1].map(|end| {
            let found: Vec<_> = solution.shifts[end].iter().map(|shift| shift.samples).collect();
            walks[end].without_jumps(&found, search.period)
        })
    };
    let jumps = |solution: &Solution| {
        let pairs = solution.shifts.iter().flatten().zip(mended(solution).concat());
        let jumped = pairs.filter(|(shift, mended)| shift.samples != *mended || !shift.is_found);
        jumped.map(|(shift, _)| shift.traces).sum::<usize>() as f64 / links.len() as f64
    };
    let best = match jumps(&plain) > MOSTLY_RIGHT {
        true => plain.or_better(from(walks.each_ref().map(|walked| walked.shifts.clone()), 0)?),
        false => plain,
    };
    if jumps(&best) <= NEGLIGIBLE {
        return Ok(best);
    }
    let again = from(mended(&best), EARLY_CUTS.len())?;
    Ok(best.or_better(again))
}

pub fn mean_offset(links: &[Link], positions: [&[Point]; 2]) -> f64 {
    let offset = |link: &Link| {
        let [source, receiver] = [0, 1].map(|end| positions[end][link.stations[end] as usize]);
        distance(source, receiver)
    };
    links.iter().map(offset).sum::<f64>() / links.len().max(1) as f64
}
