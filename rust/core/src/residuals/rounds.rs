//! The course of a search: where it starts, and when it ends.

use super::continuity::misled_receivers;
use super::line::Line;
use super::schedule::Schedule;
use super::solver::{Round, Shift, Solver};
use super::tuning::*;
use super::walk::{may_succeed, walks};
use crate::error::Result;

/// After this many rounds, a station that matches no better than by chance gets no shift.
const FREE_ROUNDS: usize = MOST_ROUNDS - CLOSE_ROUNDS;

/// The shifts that one start has settled at.
struct Settled {
    shifts: [Vec<Shift>; 2],
    merit: f64,
}

impl Settled {
    /// Tells whether stretches of the line may lie a period apart.
    fn may_be_stuck(&self, line: &Line) -> bool {
        line.orders.iter().any(|&(end, _)| {
            let shifts = &self.shifts[end];
            usual_shift(shifts) > LARGE * line.search.period || !mostly_match(shifts)
        })
    }
}

fn mostly_match(shifts: &[Shift]) -> bool {
    2 * shifts.iter().filter(|shift| shift.is_found).count() >= shifts.len()
}

/// Returns how large the shifts are that the data shows. Where there are none, noise then invents none.
fn usual_shift(shifts: &[Shift]) -> f64 {
    let fitted = shifts.iter().filter(|shift| !shift.is_misled);
    let mut sizes: Vec<f64> = fitted.map(|shift| shift.peak.abs()).collect();
    sizes.sort_by(f64::total_cmp);
    USUAL_OVER_MEDIAN * sizes.get(sizes.len() / 2).unwrap_or(&0.0)
}

/// Returns the merit at the fitted and at the held-out frequencies.
fn merits(line: &Line, solver: &Solver) -> [f64; 2] {
    [line.search.fitted(line.band), line.search.held_out(line.band)].map(|own| solver.merit(&own))
}

/// Goes round each end until nothing moves, or `most` times. `unshifted` are the `merits` with no shifts.
fn settle(line: &Line, mut solver: Solver, unshifted: [f64; 2], most: usize) -> Result<Settled> {
    let search = line.search;
    let first = if search.is_refinement { FREE_ROUNDS } else { 0 };
    let weights = search.fitted(line.band);
    let schedules: Vec<_> =
        line.orders.iter().map(|(end, order)| (*end, Schedule::new(line, order, *end))).collect();
    let mut is_noise = false;
    for number in first..most {
        let least = search.period * LEAST_USUAL_SHIFT[usize::from(number > first)];
        let (mut movement, is_free) = (0.0, number < FREE_ROUNDS && !is_noise);
        for &(end, ref schedule) in &schedules {
            let usual_shift = usual_shift(&solver.shifts[end]).max(least);
            let round = Round { end, weights: &weights, usual_shift, is_free };
            movement += solver.go_round(schedule, &round)?;
        }
        if is_noise || (movement / line.links.len() as f64).sqrt() < SETTLED * search.period {
            break;
        }
        // A fit to noise never settles, and does nothing for the other frequencies.
        if number + 1 == TRIAL_ROUNDS {
            let [fitted, held_out] = merits(line, &solver);
            is_noise = held_out / unshifted[1] - 1.0 < BORNE_OUT * (fitted / unshifted[0] - 1.0);
        }
    }
    Ok(Settled { merit: solver.merit(&weights), shifts: solver.shifts })
}

/// Returns the shifts that stack the fitted frequencies best.
pub fn search(line: &Line) -> Result<[Vec<Shift>; 2]> {
    let has_both_ends = line.orders.len() == 2;
    if line.search.is_converted && has_both_ends {
        // A conversion point lies so near its receiver that the stack would bend the receivers'
        // shifts to flatten whatever has the wrong moveout.
        return walks(line);
    }
    let solver = Solver::new(line, line.stations.map(|own| vec![Shift::default(); own.len()]))?;
    let unshifted = merits(line, &solver);
    let mut best = settle(line, solver, unshifted, MOST_ROUNDS)?;
    if !has_both_ends {
        return Ok(best.shifts);
    }
    if !line.search.is_refinement
        && best.may_be_stuck(line)
        && may_succeed(line)?
        && let start = walks(line)?
        && mostly_match(&start[1])
    {
        if line.search.is_rough {
            // Such large shifts have misled the picks, and more rounds would bend them to fit those.
            return Ok(settle(line, Solver::new(line, start)?, unshifted, 1)?.shifts);
        }
        let walked = settle(line, Solver::new(line, start)?, unshifted, MOST_ROUNDS)?;
        best = if walked.merit > best.merit { walked } else { best };
    }
    let mut shifts = best.shifts;
    for refits in 0.. {
        if !unshift_misled(line, &mut shifts)? || refits == MOST_REFITS || !mostly_match(&shifts[1])
        {
            break;
        }
        shifts = settle(line, Solver::new(line, shifts)?, unshifted, MOST_ROUNDS)?.shifts;
    }
    Ok(shifts)
}

/// Takes away the shifts of receivers that have lined up a slow wave. Tells whether there were any.
fn unshift_misled(line: &Line, shifts: &mut [Vec<Shift>; 2]) -> Result<bool> {
    let (misled, mut has_any) = (misled_receivers(line, shifts)?, false);
    for (shift, _) in shifts[1].iter_mut().zip(misled).filter(|(_, is_misled)| *is_misled) {
        has_any |= !shift.is_misled;
        *shift = Shift { traces: shift.traces, is_misled: true, ..Shift::default() };
    }
    Ok(has_any)
}
