//! Executes the plans that uspstack's Python layer builds.
//!
//! A plan is plain data: byte offsets, a rule for each output word and kernel settings.
//! Nothing here knows a file format or a header word by name.

pub mod arrivals;
pub mod binning;
pub mod clock;
pub mod codec;
pub mod conditioning;
pub mod drivers;
pub mod error;
pub mod field;
pub mod geometry;
pub mod grid;
pub mod header;
pub mod kernels;
pub mod least_squares;
pub mod lookup;
pub mod output;
mod pages;
pub mod parallel;
pub mod placing;
pub mod rays;
mod residuals;
pub mod role;
pub mod simd;
pub mod stream;
mod watched;
pub mod word;
