//! Lists the keys of an unsorted input, so that its stack can be split among workers.

use std::collections::BTreeMap;

use super::report::Report;
use crate::error::Result;
use crate::stream::{Block, Driver, Parts, Pipeline};
use crate::word::{Key, Word};

/// The keys and places of the traces that belong to a gather. In a bin only live ones do, since
/// the others may have no position.
pub fn of_block<'a>(words: &'a [Word], block: &'a Block) -> impl Iterator<Item = (Key, usize)> {
    let takes_all = block.plan.bins().is_none();
    let places = (0..block.len()).filter(move |&place| takes_all || block.is_live(place));
    places.map(|place| (Key::of(words, block.header(place)), place))
}

/// The words, and whether only live traces count.
struct Keys<'a>(&'a [Word], bool);

impl Driver for Keys<'_> {
    type Router = ();
    type Work = ();
    type Committer = BTreeMap<Key, u64>;

    fn work(&self) -> Result<()> {
        Ok(())
    }

    fn reads(&self) -> Parts {
        Parts::Headers
    }

    fn commit(&self, counts: &mut Self::Committer, block: &Block, (): &mut ()) -> Result<()> {
        let wanted = of_block(self.0, block).filter(|&(_, place)| !self.1 || block.is_live(place));
        wanted.for_each(|(key, _)| *counts.entry(key).or_default() += 1);
        Ok(())
    }
}

pub fn run(words: &[Word], only_live: bool, pipeline: Pipeline) -> Result<Report> {
    let (counts, input) = pipeline.run(&Keys(words, only_live), BTreeMap::new())?;
    let mut report = Report { input, ..Report::default() };
    for (key, count) in counts {
        report.inspection.keys.extend(&key.values()[..words.len()]);
        report.inspection.lengths.push(count);
    }
    Ok(report)
}
