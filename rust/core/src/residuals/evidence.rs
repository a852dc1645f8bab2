//! Tries the shifts on the frequencies that they were not fitted to, and keeps the share that helps.
//!
//! A search always raises the power of what it is fitted to, even that of noise.

use super::continuity::is_borne_out;
use super::line::Line;
use super::rounds::search;
use super::solver::Shift;
use super::spectra::{Run, add, multiply, weighted_dot};
use super::tuning::{SHARES, SIGNIFICANT, TRIED_TRACES};
use super::visible::visible;
use crate::error::Result;
use crate::parallel;
use crate::simd::vectorised;

pub struct Solution {
    pub shifts: [Vec<Shift>; 2],
    /// The stack's power at the held-out frequencies, before and after.
    pub powers: [f64; 2],
    /// What the fitted shifts were multiplied by.
    pub share: f64,
}

/// How some CDPs stack under some shifts.
#[derive(Default)]
struct Trial {
    /// Each CDP's power at the held-out frequencies.
    held_out: Vec<f64>,
}

impl Trial {
    #[inline(always)]
    fn of(line: &Line, gathers: &[&[u32]], shifts: &[Vec<f64>; 2], share: f64) -> Result<Self> {
        let (runs, weights) = (line.band.runs(), line.search.held_out(line.band));
        let scaled = |own: &Vec<f64>| own.iter().map(|shift| share * shift).collect::<Vec<_>>();
        let delays = shifts.each_ref().map(|own| line.band.delays(&scaled(own)));
        let [mut own, mut stack] = [(); 2].map(|()| vec![Run::default(); runs]);
        let mut trial = Self::default();
        for &traces in gathers {
            line.control.check()?;
            stack.fill(Run::default());
            for &trace in traces {
                line.store.read(trace, &mut own)?;
                for (end, delays) in delays.iter().enumerate() {
                    multiply(&mut own, &delays[line.station(trace, end) * runs..]);
                }
                add(&mut stack, 1.0, &own);
            }
            trial.held_out.push(weighted_dot(&stack, &stack, &weights));
        }
        Ok(trial)
    }

    /// Returns the gain in held-out power over another trial, and that gain's likely error.
    fn gain_over(&self, other: &Self) -> (f64, f64) {
        let gains: Vec<f64> =
            self.held_out.iter().zip(&other.held_out).map(|(a, b)| a - b).collect();
        let total: f64 = gains.iter().sum();
        let mean = total / gains.len() as f64;
        (total, gains.iter().map(|gain| (gain - mean).powi(2)).sum::<f64>().sqrt())
    }
}

/// Returns the shifts that the evidence bears out, which may be none.
pub fn solve(line: &Line) -> Result<Solution> {
    let mut shifts = search(line)?;
    let known = |(end, own): (usize, &Vec<Shift>)| {
        let is_shifted = line.orders.iter().any(|(shifted, _)| *shifted == end);
        let known = |shift: &Shift| match shift {
            Shift { is_reversed: true, peak, .. } => Some(*peak),
            _ => (shift.is_found || !is_shifted).then_some(shift.samples),
        };
        own.iter().map(known).collect()
    };
    let mut seen = visible(
        line.links,
        &line.neighbours,
        [0, 1].map(|end| known((end, &shifts[end]))),
        line.search.leaves_moveout,
    );
    for (own, most) in seen.iter_mut().zip(line.search.max_shifts) {
        own.iter_mut().for_each(|shift| *shift = shift.clamp(-most, most));
    }

    let gather = |&trace: &u32| line.links[trace as usize].gather;
    let mut traces: Vec<u32> = (0..line.links.len() as u32).collect();
    traces.sort_by_key(gather);
    let gathers = traces.chunk_by(|a, b| gather(a) == gather(b));
    // An odd step, since alternate CDPs may have different stations.
    let gathers: Vec<_> = gathers.step_by((traces.len() / TRIED_TRACES) | 1).collect();
    let mut trials =
        [0.0].into_iter().chain(SHARES).map(|share| (share, Trial::default())).collect::<Vec<_>>();
    parallel::for_each(trials.iter_mut(), line.threads, |(share, trial)| {
        *trial = vectorised!(Trial::of(line, &gathers, &seen, *share))?;
        Ok(())
    })?;
    let (before, mut share, mut best) = (&trials[0].1, 0.0, 0.0);
    for &(tried, ref trial) in &trials[1..] {
        let (gain, error) = trial.gain_over(before);
        if gain > best && gain > SIGNIFICANT * error {
            (share, best) = (tried, gain);
        }
    }
    // Vs/Vp cannot be picked before the shifts are known, and with a wrong one nothing stacks.
    if share == 0.0
        && line.search.is_converted
        && line.orders.len() == 2
        && is_borne_out(line, &seen)?
    {
        (share, best) = (trials[1].0, trials[1].1.gain_over(before).0);
    }
    let pairs = shifts.iter_mut().flatten().zip(seen.concat());
    pairs.for_each(|(shift, seen)| shift.samples = share * seen);
    let power: f64 = before.held_out.iter().sum();
    Ok(Solution { shifts, powers: [power, power + best], share })
}
