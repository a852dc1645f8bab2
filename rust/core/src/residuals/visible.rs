//! Keeps the part of some shifts that the CDPs can see.
//!
//! A mean, a slope or a long swell shifts all the traces of a CDP nearly alike. It does little for
//! the stack, may come from wrong velocities, and bends the beds. So the shifts are built up again
//! from 0, to explain only how the traces of each CDP differ. Such parts come last, and are left out.
//!
//! On a line not much longer than its spread, a bowl of shifts acts as moveout does. Where the
//! velocities are picked in turn with the shifts, each would chase the other, so that part goes too.

use super::line::Link;
use super::tuning::{MOVEOUT_POWERS, NEIGHBOUR_SHARE, VISIBLE_SWEEPS};

/// Stations that are `None` have no shift, and their traces tell nothing.
pub fn visible(
    links: &[Link],
    neighbours: &[Vec<usize>],
    shifts: [Vec<Option<f64>>; 2],
    leaves_moveout: bool,
) -> [Vec<f64>; 2] {
    let is_known =
        |link: &&Link| (0..2).all(|end| shifts[end][link.stations[end] as usize].is_some());
    let links: Vec<Link> = links.iter().filter(is_known).copied().collect();
    let whole =
        shifts.map(|own| own.into_iter().map(Option::unwrap_or_default).collect::<Vec<_>>());
    let moveouts = if leaves_moveout { moveouts(&links, neighbours) } else { Vec::new() };
    let mut left = whole.clone();
    for sweep in 0..2 * VISIBLE_SWEEPS {
        let of = |link: &Link| (0..2).map(|end| left[end][link.stations[end] as usize]).sum();
        let (mut seen, end) = (less_levels(&links, neighbours, of), sweep % 2);
        moveouts.iter().for_each(|moveout| take_out(&mut seen, moveout));
        let seen = sums(links.iter().map(|link| link.stations[end]).zip(seen), left[end].len());
        left[end]
            .iter_mut()
            .zip(seen)
            .for_each(|(left, [sum, count])| *left -= sum / count.max(1.0));
    }
    [0, 1].map(|end| whole[end].iter().zip(&left[end]).map(|(whole, left)| whole - left).collect())
}

/// Returns a value of each trace, less its mean in the trace's CDP and those next to it.
fn less_levels(links: &[Link], neighbours: &[Vec<usize>], of: impl Fn(&Link) -> f64) -> Vec<f64> {
    let totals = sums(links.iter().map(|link| (link.gather, of(link))), neighbours.len());
    let level = |(gather, near): (usize, &Vec<usize>)| {
        let [sum, count] = [0, 1].map(|n| {
            let beside: f64 = near.iter().map(|&near| totals[near][n]).sum();
            totals[gather][n] + f64::from(NEIGHBOUR_SHARE) * beside
        });
        sum / count.max(f64::MIN_POSITIVE)
    };
    let levels: Vec<f64> = neighbours.iter().enumerate().map(level).collect();
    links.iter().map(|link| of(link) - levels[link.gather as usize]).collect()
}

/// Returns patterns over the traces, at right angles, that make up any smooth moveout.
fn moveouts(links: &[Link], neighbours: &[Vec<usize>]) -> Vec<Vec<f64>> {
    let mut patterns: Vec<Vec<f64>> = Vec::new();
    for power in MOVEOUT_POWERS {
        let mut own = less_levels(links, neighbours, |link| f64::from(link.offset).powi(power));
        patterns.iter().for_each(|earlier| take_out(&mut own, earlier));
        patterns.push(own);
    }
    patterns
}

/// Subtracts the multiple of a pattern that fits the values best.
fn take_out(values: &mut [f64], pattern: &[f64]) {
    let dot = |one: &[f64]| one.iter().zip(pattern).map(|(a, b)| a * b).sum::<f64>();
    let size = dot(values) / dot(pattern).max(f64::MIN_POSITIVE);
    values.iter_mut().zip(pattern).for_each(|(value, part)| *value -= size * part);
}

/// Returns the sum and the count of the values of each index.
fn sums(values: impl Iterator<Item = (u32, f64)>, indices: usize) -> Vec<[f64; 2]> {
    let mut sums = vec![[0.0; 2]; indices];
    for (index, value) in values {
        let [sum, count] = &mut sums[index as usize];
        (*sum, *count) = (*sum + value, *count + 1.0);
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What is kept of the receivers' shifts, in the middle of a line of 200 shots into 24 channels.
    fn kept(shift: impl Fn(f64) -> f64) -> Vec<f64> {
        let link = |shot, channel| Link {
            stations: [shot, shot + channel],
            gather: 2 * shot + channel,
            offset: 0.0,
        };
        let links: Vec<_> = (0..200).flat_map(|shot| (0..24).map(move |n| link(shot, n))).collect();
        let receivers = (0..223).map(|at| Some(shift(at.into()))).collect();
        let [_, kept] =
            visible(&links, &vec![Vec::new(); 422], [vec![Some(0.0); 200], receivers], false);
        kept[60..160].to_vec()
    }

    #[test]
    fn a_bowl_on_a_fixed_spread_can_be_left_to_the_velocities() {
        let link = |shot: u32, station: u32| Link {
            stations: [shot, station],
            gather: shot + station,
            offset: shot.abs_diff(station) as f32,
        };
        let links: Vec<_> = (0..48).flat_map(|shot| (0..48).map(move |n| link(shot, n))).collect();
        let bowl = |at: u32| (f64::from(at) / 23.5 - 1.0).powi(2);
        let ripple = |at: u32| libm::cos(2.0 * (f64::from(at) - 23.5));
        let depth_kept = |leaves_moveout| {
            let shifts: Vec<_> = (0..48).map(|at| Some(4.0 * bowl(at) + ripple(at))).collect();
            let neighbours = vec![Vec::new(); 95];
            let [_, kept] = visible(&links, &neighbours, [shifts.clone(), shifts], leaves_moveout);
            (kept[0] - ripple(0) - kept[24] + ripple(24)) / 4.0
        };
        assert!(depth_kept(false) > 0.9);
        assert!(depth_kept(true).abs() < 0.1);
    }

    #[test]
    fn short_waves_stay_and_long_ones_go() {
        let short = |at: f64| libm::sin(at);
        assert!(
            kept(short).iter().zip(60..).all(|(kept, at)| (kept - short(at.into())).abs() < 0.01)
        );
        assert!(kept(|at| 1.0 + libm::sin(at / 60.0)).iter().all(|kept| kept.abs() < 0.15));
    }
}
