//! Trace streams: reading blocks, finding records, running a driver on threads.

mod block;
mod control;
mod files;
mod form;
mod input;
mod ordering;
mod pipeline;
mod reader;
mod records;
mod source;

pub use block::{Block, Piece, Trace};
pub use control::Control;
pub use input::{Grouping, InputPlan, Span, Status};
pub use pipeline::{Driver, Pipeline, Stage, StageWorker};
pub use reader::Reader;
pub use records::{Boundaries, InputReport};
pub use source::Endpoint;
