//! Trace streams: reading blocks, finding records, running a driver on threads, writing.

mod block;
mod pipeline;
mod reader;
mod records;
mod sink;
mod source;
mod turn;

pub use block::{Block, Status, Trace};
pub use pipeline::{Control, Driver, Pace, run};
pub use reader::{InputPlan, Reader};
pub use records::{Boundaries, Grouping, Piece, Span, Tally};
pub use sink::{Batch, OutputPlan, OutputReport, Sink};
pub use source::Endpoint;
