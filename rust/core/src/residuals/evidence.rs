//! Tries the shifts on the frequencies that they were not fitted to, and keeps the share that helps.
//!
//! A search always raises the power of what it is fitted to, even that of noise.

use serde::Serialize;

use super::line::Line;
use super::rounds::search;
use super::solver::Shift;
use super::spectra::{Run, add, dot, multiply, product, weighted_dot};
use super::tuning::{OFFSET_CLASSES, SHARES, SIGNIFICANT, TRIED_TRACES, t};
use super::visible::visible;
use crate::error::Result;
use crate::simd::vectorised;

#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Powers {
    /// The stack's, at all frequencies and at those that are held out.
    whole: f64,
    held_out: f64,
}

pub struct Solution {
    pub shifts: [Vec<Shift>; 2],
    /// Before and after.
    pub powers: [Powers; 2],
    /// What the fitted shifts were multiplied by.
    pub share: f64,
}

/// How some CDPs stack under some shifts.
#[derive(Default)]
struct Trial {
    powers: Powers,
    /// For each CDP, how alike its ranges of offset are at the held-out frequencies.
    agreements: Vec<f64>,
}

impl Trial {
    #[inline(always)]
    fn of(line: &Line, gathers: &[&[u32]], shifts: &[Vec<f64>; 2], share: f64) -> Result<Self> {
        let (runs, weights) = (line.band.runs(), line.search.held_out(line.band));
        let scaled = |own: &Vec<f64>| own.iter().map(|shift| share * shift).collect::<Vec<_>>();
        let delays = shifts.each_ref().map(|own| line.band.delays(&scaled(own)));
        let [mut room, mut own, mut stack] = [(); 3].map(|()| vec![Run::default(); runs]);
        let (mut sums, mut trial) = (vec![Run::default(); OFFSET_CLASSES * runs], Self::default());
        for &traces in gathers {
            line.control.check()?;
            sums.fill(Run::default());
            stack.fill(Run::default());
            for &trace in traces {
                let row = line.store.row(trace as usize, bytemuck::cast_slice_mut(&mut room))?;
                let [source, receiver] =
                    [0, 1].map(|end| &delays[end][line.station(trace, end) * runs..]);
                for ((own, row), source) in
                    own.iter_mut().zip(bytemuck::cast_slice(row)).zip(source)
                {
                    *own = product(row, source);
                }
                multiply(&mut own, receiver);
                add(&mut sums[usize::from(line.classes[trace as usize]) * runs..], 1.0, &own);
            }
            let mut apart = 0.0;
            for sum in sums.chunks(runs) {
                add(&mut stack, 1.0, sum);
                apart += weighted_dot(sum, sum, &weights);
            }
            let held_out = weighted_dot(&stack, &stack, &weights);
            trial.powers.whole += dot(&stack, &stack);
            trial.powers.held_out += held_out;
            trial.agreements.push(held_out - t("APARTS", 0.0) * apart);
        }
        Ok(trial)
    }

    /// Returns how much better the offsets agree than in another trial, and that gain's likely error.
    fn gain_over(&self, other: &Self) -> (f64, f64) {
        let gains: Vec<f64> =
            self.agreements.iter().zip(&other.agreements).map(|(a, b)| a - b).collect();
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
    let mut seen =
        visible(line.links, &line.neighbours, [0, 1].map(|end| known((end, &shifts[end]))));
    for (own, most) in seen.iter_mut().zip(line.search.max_shifts) {
        own.iter_mut().for_each(|shift| *shift = shift.clamp(-most, most));
    }

    let gather = |&trace: &u32| line.links[trace as usize].gather;
    let mut traces: Vec<u32> = (0..line.links.len() as u32).collect();
    traces.sort_by_key(gather);
    let gathers = traces.chunk_by(|a, b| gather(a) == gather(b));
    // An odd step, since alternate CDPs may have different stations.
    let gathers: Vec<_> = gathers.step_by((traces.len() / TRIED_TRACES) | 1).collect();
    let before = vectorised!(Trial::of(line, &gathers, &seen, 0.0))?;
    let (mut share, mut after, mut best) = (0.0, before.powers, 0.0);
    for tried in SHARES {
        let trial = vectorised!(Trial::of(line, &gathers, &seen, tried))?;
        let (gain, error) = trial.gain_over(&before);
        if t("SAY", 0.0) > 0.0 {
            eprintln!(
                "share {tried} gain {gain:.1} z {:.1} base {:.1}",
                gain / error,
                before.agreements.iter().sum::<f64>()
            );
        }
        if gain > best && gain > t("SIG", SIGNIFICANT) * error {
            (share, after, best) = (tried, trial.powers, gain);
        }
    }
    let pairs = shifts.iter_mut().flatten().zip(seen.concat());
    pairs.for_each(|(shift, seen)| shift.samples = share * seen);
    Ok(Solution { shifts, powers: [before.powers, after], share })
}
