//! Cuts a trace into the stretches whose angle of incidence lies in each of some ranges.

use crate::simd::vectorised;
use crate::stream::Stretch;

/// Samples that are searched at a time for a change of range.
const TILE: usize = 64;

pub struct AngleRanges {
    /// The squares of the sines at each range's ends.
    bounds: Vec<[f32; 2]>,
}

#[inline(always)]
fn mark(squares: &[f32], [least, most]: [f32; 2], bit: u32, members: &mut [u32]) {
    for (member, &square) in members.iter_mut().zip(squares) {
        *member |= if (least <= square) & (square < most) { bit } else { 0 };
    }
}

/// Returns how many of the first values equal `value`.
#[inline(always)]
fn run_length(values: &[u32], value: u32) -> usize {
    let is_even = |tile: &&[u32; TILE]| tile.iter().fold(0, |odd, own| odd | (own ^ value)) == 0;
    let whole = TILE * values.as_chunks().0.iter().take_while(is_even).count();
    whole + values[whole..].iter().take_while(|&&own| own == value).count()
}

impl AngleRanges {
    /// There are at most 32, each in degrees from its first up to, and not including, its second.
    pub fn new(ranges: &[(f64, f64)]) -> Self {
        let square = |degrees: f64| libm::sin(degrees.to_radians()).powi(2) as f32;
        Self { bounds: ranges.iter().map(|&(from, to)| [square(from), square(to)]).collect() }
    }

    pub fn is_empty(&self) -> bool {
        self.bounds.is_empty()
    }

    /// `squares` are those of the sines, from sample `first` of a trace of `count` samples on.
    pub fn cut(
        &self,
        squares: &[f32],
        (first, count): (isize, usize),
        members: &mut Vec<u32>,
        out: &mut Vec<Stretch>,
    ) {
        members.clear();
        members.resize(squares.len(), 0);
        for (range, &bounds) in self.bounds.iter().enumerate() {
            vectorised!(mark(squares, bounds, 1 << range, members));
        }
        let place = |at: usize| (first + at as isize).clamp(0, count as isize) as usize;
        let mut start = 0;
        while let Some(&bits) = members.get(start) {
            let end = start + vectorised!(run_length(&members[start..], bits));
            let holding = (0..self.bounds.len()).filter(|range| bits >> range & 1 == 1);
            out.extend(holding.map(|range| Stretch { range, samples: place(start)..place(end) }));
            start = end;
        }
    }
}
