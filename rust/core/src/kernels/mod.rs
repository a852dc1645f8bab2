//! Arithmetic on samples. No I/O: the drivers and the NumPy kernels both call this code.

mod combine;
mod convolution;
mod counting;
mod diversity;
mod extremes;
mod halves;
mod held;
mod hilbert;
mod method;
mod network;
mod order;
mod phase;
mod power;
mod pws;
mod recipe;
mod root;
mod selection;
mod sum;
mod sweep;
mod weights;
mod window;

pub use combine::{Combination, Mode};
pub(crate) use convolution::{Convolution, SIGNALS};
pub(crate) use counting::counting_live;
pub(crate) use extremes::finite_range;
pub use halves::near_and_far;
pub use method::{Accumulator, Method, Row, Scratch};
pub(crate) use power::raise;
pub use recipe::Recipe;
pub(crate) use sweep::add_moments;
pub use weights::{OffsetRange, Taper, Weighting};
