//! The course of a search: where it starts, what each round listens to, and when it ends.

use super::line::Line;
use super::solver::{Round, Shift, Solver};
use super::tuning::*;
use super::walk::{Walked, walks};
use crate::error::Result;

/// After this many rounds, a station that matches no better than by chance gets no shift.
const FREE_ROUNDS: usize = MOST_ROUNDS - CLOSE_ROUNDS;

/// The shifts that one start has settled at.
struct Settled {
    shifts: [Vec<Shift>; 2],
    merit: f64,
}

impl Settled {
    fn or_better(self, other: Self) -> Self {
        if other.merit > self.merit { other } else { self }
    }

    /// Tells whether stretches of the line may lie a period apart.
    fn may_be_stuck(&self, line: &Line) -> bool {
        line.orders.iter().any(|&(end, _)| {
            let shifts = &self.shifts[end];
            let found = shifts.iter().filter(|shift| shift.is_found).count();
            usual_shift(shifts) > LARGE * line.search.period || 2 * found < shifts.len()
        })
    }

    /// Returns the shifts less their jumps, and the share of the traces that jumped or found no match.
    fn mended(&self, line: &Line, walks: &[Walked; 2]) -> ([Vec<f64>; 2], f64) {
        let mended = [0, 1].map(|end| {
            let found: Vec<_> = self.shifts[end].iter().map(|shift| shift.samples).collect();
            walks[end].without_jumps(&found, line.search.period)
        });
        let pairs = self.shifts.iter().flatten().zip(mended.concat());
        let jumped = pairs.filter(|(shift, mended)| shift.samples != *mended || !shift.is_found);
        let traces: usize = jumped.map(|(shift, _)| shift.traces).sum();
        (mended, traces as f64 / line.links.len() as f64)
    }
}

/// Returns how large the shifts are that the data shows. Where there are none, noise then invents none.
fn usual_shift(shifts: &[Shift]) -> f64 {
    let mut sizes: Vec<f64> = shifts.iter().map(|shift| shift.peak.abs()).collect();
    sizes.sort_by(f64::total_cmp);
    USUAL_OVER_MEDIAN * sizes[sizes.len() / 2]
}

/// Goes round each end from round `first` on, until nothing moves.
fn settle(
    line: &Line,
    orders: &[(usize, Vec<u32>)],
    start: &[Vec<f64>; 2],
    first: usize,
) -> Result<Settled> {
    let (mut solver, search) = (Solver::new(line, start)?, line.search);
    for number in first..MOST_ROUNDS {
        let cut = EARLY_CUTS.get(number).map(|cut| cut / search.period);
        let is_first = number == 0 || (search.is_refinement && number == first);
        let least = search.period * LEAST_USUAL_SHIFT[usize::from(!is_first)];
        let mut movement = 0.0;
        for &(end, ref order) in &line.orders {
            let usual_shift = usual_shift(&solver.shifts[end]).max(least);
            let (weights, is_free) = (search.fitted(line.band, cut), number < FREE_ROUNDS);
            movement += solver.go_round(order, &Round { end, weights, usual_shift, is_free })?;
        }
        if cut.is_none() && (movement / line.links.len() as f64).sqrt() < SETTLED * search.period {
            break;
        }
    }
    let merit = solver.merit(&search.fitted(line.band, None));
    Ok(Settled { shifts: solver.shifts, merit })
}

/// Returns the shifts that stack the fitted frequencies best.
pub fn search(line: &Line) -> Result<[Vec<Shift>; 2]> {
    let none = line.stations.map(|positions| vec![0.0; positions.len()]);
    let first = if line.search.is_refinement { FREE_ROUNDS } else { t("FIRST", 0.0) as usize };
    if line.search.is_converted && line.orders.len() == 2 {
        // A conversion point lies so near its receiver that the stack would bend the receivers'
        // shifts to flatten whatever has the wrong moveout.
        return Ok(walks(line)?.map(|walked| walked.shifts));
    }
    let plain = settle(line, &none, first)?;
    if line.search.is_refinement
        || line.orders.len() < 2
        || !plain.may_be_stuck(line)
        || t("WALK", 1.0) == 0.0
    {
        return Ok(plain.shifts);
    }
    let walks = walks(line)?;
    let mut best = plain;
    if best.mended(line, &walks).1 > MOSTLY_RIGHT && t("WSTART", 1.0) > 0.0 {
        best = best.or_better(settle(line, &walks.each_ref().map(Walked::samples), 0)?);
    }
    let (mended, jumped) = best.mended(line, &walks);
    if jumped > NEGLIGIBLE && t("MEND", 1.0) > 0.0 {
        best = best.or_better(settle(line, &mended, EARLY_CUTS.len())?);
    }
    Ok(best.shifts)
}
