//! Keeps the part of some shifts that the CDPs can see.
//!
//! A mean, a slope or a long swell shifts all the traces of a CDP nearly alike. It does little for
//! the stack, may come from wrong velocities, and bends the beds. So the shifts are built up again
//! from 0, to explain only how the traces of each CDP differ. Such parts come last, and are left out.

use super::line::Link;
use super::tuning::{NEIGHBOUR_SHARE, VISIBLE_SWEEPS};

/// Stations that are `None` have no shift, and their traces tell nothing.
pub fn visible(
    links: &[Link],
    neighbours: &[Vec<usize>],
    shifts: [Vec<Option<f64>>; 2],
) -> [Vec<f64>; 2] {
    let is_known =
        |link: &&Link| (0..2).all(|end| shifts[end][link.stations[end] as usize].is_some());
    let links: Vec<Link> = links.iter().filter(is_known).copied().collect();
    let whole =
        shifts.map(|own| own.into_iter().map(Option::unwrap_or_default).collect::<Vec<_>>());
    let mut left = whole.clone();
    for sweep in 0..2 * VISIBLE_SWEEPS {
        let of =
            |link: &Link| (0..2).map(|end| left[end][link.stations[end] as usize]).sum::<f64>();
        let totals = sums(links.iter().map(|link| (link.gather, of(link))), neighbours.len());
        let level = |(gather, near): (usize, &Vec<usize>)| {
            let [sum, count] = [0, 1].map(|n| {
                let beside: f64 = near.iter().map(|&near| totals[near][n]).sum();
                totals[gather][n] + f64::from(NEIGHBOUR_SHARE) * beside
            });
            sum / count.max(f64::MIN_POSITIVE)
        };
        let (levels, end): (Vec<f64>, _) =
            (neighbours.iter().enumerate().map(level).collect(), sweep % 2);
        let seen =
            links.iter().map(|link| (link.stations[end], of(link) - levels[link.gather as usize]));
        let seen = sums(seen, left[end].len());
        left[end]
            .iter_mut()
            .zip(seen)
            .for_each(|(left, [sum, count])| *left -= sum / count.max(1.0));
    }
    [0, 1].map(|end| whole[end].iter().zip(&left[end]).map(|(whole, left)| whole - left).collect())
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
        let [_, kept] = visible(&links, &vec![Vec::new(); 422], [vec![Some(0.0); 200], receivers]);
        kept[60..160].to_vec()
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
