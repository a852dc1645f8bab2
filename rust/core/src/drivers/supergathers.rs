//! Joins each gather's sums with those of its neighbours.

use std::collections::BTreeMap;
use std::ops::Bound;

use super::gather::{Gather, Stacker};
use crate::error::Result;
use crate::word::Key;

pub struct Supergathers {
    /// How far the first two words of a neighbour's key may lie from a gather's.
    reach: [f64; 2],
    gathers: BTreeMap<Key, Gather>,
    /// The key that was given out last.
    given: Key,
}

impl Supergathers {
    pub fn new(reach: [f64; 2]) -> Self {
        Self { reach, gathers: BTreeMap::new(), given: Key::START }
    }

    pub fn extend(&mut self, gathers: Vec<(Key, Gather)>) {
        self.gathers.extend(gathers);
    }

    /// The next supergather, if none of the gathers still to come, from `end` on, belongs to it.
    pub fn next_below(&mut self, end: Key, stacker: &Stacker) -> Option<Result<(Key, Gather)>> {
        let key = *self.gathers.range((Bound::Excluded(self.given), Bound::Unbounded)).next()?.0;
        let [along, across, ..] = key.values();
        if end != Key::END && end.values()[0] <= along + self.reach[0] {
            return None;
        }
        let first = Key::from_values(&[along - self.reach[0], f64::MIN]);
        (self.gathers, self.given) = (self.gathers.split_off(&first), key);
        let rows =
            self.gathers.iter().take_while(|(near, _)| near.values()[0] <= along + self.reach[0]);
        let near = rows.filter(|(near, _)| (near.values()[1] - across).abs() <= self.reach[1]);
        let joined = stacker.joined(&self.gathers[&key], near.map(|(_, gather)| gather));
        Some(joined.map(|gather| (key, gather)))
    }
}
