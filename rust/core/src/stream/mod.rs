//! Trace streams: reading blocks, finding records, running a driver on threads.

mod block;
mod control;
mod edits;
mod excerpt;
mod files;
mod fingerprint;
mod form;
mod input;
mod ordering;
mod pipeline;
mod reader;
mod records;
mod segd;
mod signs;
mod source;
mod stage;
mod turns;

pub use block::{Block, Piece, Trace, TraceMut};
pub use control::Control;
pub use fingerprint::{Print, Probe};
pub use form::Listing;
pub use input::{Grouping, InputPlan, Span, Status};
pub use pipeline::{Driver, Pipeline};
pub use reader::{Parts, Reader};
pub use records::{Boundaries, InputReport};
pub use signs::Signs;
pub use source::{Endpoint, Endpoints, NO_FILES, read_at};
pub use stage::{Correction, Stage, StageReport, StageWorker, Stretch};
pub use turns::{InTurns, Stopped, Turns};
