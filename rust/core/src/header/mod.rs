//! Output trace headers: what is remembered of a gather, and the rules that turn it into words.

mod facts;
mod writer;

pub use facts::{Facts, FactsPlan};
pub use writer::{HeaderPlan, HeaderReport, Origins, Target};
