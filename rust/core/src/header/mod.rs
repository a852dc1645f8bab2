//! Output trace headers: what is remembered of a gather, and the rules that turn it into words.

mod gather;
mod rules;

pub use gather::{Differences, GatherHeaders, GatherHeadersPlan};
pub use rules::{HeaderPlan, HeaderReport, HeaderSources, TargetWord};
