//! Takes the whole gathers of an unsorted stack in order of key, and writes them.

use super::filling::Filler;
use super::gather::{Gather, Stacker};
use super::keyed_sums::Whole;
use super::report::GatherReport;
use super::supergathers::Supergathers;
use crate::error::Result;
use crate::output::Sink;
use crate::parallel;
use crate::word::Key;

const SCANS_FOR_A_THREAD: usize = 6;

pub struct Written<'a> {
    pub stacker: &'a Stacker<'a>,
    pub sink: Sink<'a>,
    pub filler: Option<Filler<'a>>,
    pub supergathers: Option<Supergathers>,
    pub counts: GatherReport,
}

impl Written<'_> {
    fn write(&mut self, gathers: &[(Key, Gather)]) -> Result<()> {
        let keyed = gathers.iter().map(|(key, gather)| (*key, gather));
        if let Some(filler) = &mut self.filler {
            return filler.write(&keyed.collect::<Vec<_>>(), &mut self.sink);
        }
        let gathers: Vec<_> = keyed.map(|(_, gather)| gather).collect();
        self.stacker.write_all(&gathers, |_| true, &mut self.sink)
    }

    /// Writes and frees these gathers. None with a key below `end` is still to come.
    pub fn release(&mut self, gathers: Vec<Whole>, end: Key) -> Result<()> {
        // A scan's sums exist only from when they are settled, so a few are taken at a time.
        let stacker = self.stacker;
        let most =
            if stacker.is_scan() { SCANS_FOR_A_THREAD * stacker.threads } else { usize::MAX };
        let mut gathers = gathers.into_iter().peekable();
        loop {
            let mut whole = Vec::new();
            for (key, gather, mut counts) in gathers.by_ref().take(most) {
                self.counts.collect(&mut counts);
                whole.push((key, gather));
            }
            if stacker.is_scan() {
                parallel::for_each(whole.iter_mut(), stacker.threads, |(_, gather)| {
                    stacker.settle(gather)
                })?;
            }
            let Some(&(next, ..)) = gathers.peek() else {
                return self.take(whole, end);
            };
            self.take(whole, next)?;
        }
    }

    /// No gather with a key below `end` is still to come.
    fn take(&mut self, whole: Vec<(Key, Gather)>, end: Key) -> Result<()> {
        let Some(mut supergathers) = self.supergathers.take() else { return self.write(&whole) };
        supergathers.extend(whole);
        while let Some(joined) = supergathers.next_below(end, self.stacker) {
            self.write(&[joined?])?;
        }
        self.supergathers = Some(supergathers);
        Ok(())
    }
}
