//! The course of a search: where it starts, what each round listens to, and when it ends.

use std::ops::Range;

use super::lags::{Lags, Search, Start};
use super::solver::{Link, Round, Shift, Solver};
use super::spectra::{Band, LANES};
use super::store::Store;
use crate::error::Result;
use crate::geometry::{Point, distance};
use crate::stream::Control;

/// The first rounds weigh down what lies above these multiples of the main frequency, so that a large
/// shift is not taken for a small one of the next cycle.
const EARLY_CUTS: [f64; 2] = [0.7, 1.2];
const MOST_ROUNDS: usize = 10;
/// The last rounds, which are all that traces need once they are close.
const CLOSE_ROUNDS: usize = 3;
const RECEIVER: usize = 1;
/// The search ends when a round moves the stations by less than this share of a period, rms.
const SETTLED: f64 = 0.004;
/// After this many rounds, a station that matches no better than by chance gets no shift.
const FREE_ROUNDS: usize = MOST_ROUNDS - CLOSE_ROUNDS;

pub struct Solution {
    pub shifts: [Vec<Shift>; 2],
    pub powers: [f64; 2],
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
        let mut is_free = rounds.start < FREE_ROUNDS;
        for number in rounds.clone() {
            let cut = EARLY_CUTS.get(number).map(|cut| cut / search.period);
            let mut movement = 0.0;
            for &(end, ref order) in orders {
                let least = search.period / if number == rounds.start { 2.0 } else { 100.0 };
                let usual_shift = usual_shift(&self.shifts[end]).max(least);
                let weights = weights(self.band, cut);
                let round = Round { end, weights, usual_shift, is_free, builds_stacks: false };
                movement += self.go_round(order, &round)?;
            }
            let is_settled = (movement / self.links.len() as f64).sqrt() < SETTLED * search.period;
            if is_settled && !is_free {
                break;
            }
            is_free &= cut.is_some() || !(is_settled || number + 1 >= FREE_ROUNDS);
        }
        Ok(())
    }

    /// Builds the stacks a receiver at a time, each lined up with those before it.
    fn grow(&mut self, order: &[u32], search: Search) -> Result<()> {
        // The first receiver is the datum, and may itself be out by the most.
        let wide = Search { max_shift: 2.0 * search.max_shift, ..search };
        let usual_lags = std::mem::replace(&mut self.lags, Lags::new(self.band, wide));
        let round = Round {
            end: RECEIVER,
            weights: weights(self.band, None),
            usual_shift: search.max_shift,
            is_free: true,
            builds_stacks: true,
        };
        self.empty_stacks();
        self.go_round(order, &round)?;
        self.centre(RECEIVER);
        self.lags = usual_lags;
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
    let from = |grown: Option<&[u32]>| -> Result<Solution> {
        let mut solver = Solver::new(store, links, (stations, gathers), (band, search), control)?;
        let before = solver.power();
        if let Some(order) = grown {
            // The first growth is good enough to find the sources, which then guide the second.
            solver.grow(order, search)?;
            solver.settle(&orders, 0..EARLY_CUTS.len() + 2, search)?;
            solver.grow(order, search)?;
        }
        let first = if search.start == Start::Close { FREE_ROUNDS } else { 0 };
        solver.settle(&orders, first..MOST_ROUNDS, search)?;
        Ok(Solution { powers: [before, solver.power()], shifts: solver.shifts })
    };
    let plain = from(None)?;
    let (Start::Scattered, Some((RECEIVER, order))) = (search.start, orders.last()) else {
        return Ok(plain);
    };
    // In strong noise a growth can lose its way.
    let grown = from(Some(order))?;
    Ok(if grown.powers[1] > plain.powers[1] { grown } else { plain })
}
