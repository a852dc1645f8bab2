//! `uspstack._core`: converts arguments, releases the GIL and calls the core crate.

mod agreement;
mod arrays;
mod exhaustion;
mod jobs;
mod moveout;
mod surface;
mod traces;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::agreement::near_and_far;
    #[pymodule_export]
    use super::arrays::{
        Accumulator, BinWindow, can_combine, combine, conversion_distances, stack_gathers,
        trace_weights,
    };
    #[pymodule_export]
    use super::exhaustion::exit_when_exhausted;
    #[pymodule_export]
    use super::jobs::{available_cores, run, seconds_spent};
    #[pymodule_export]
    use super::moveout::{
        condition, condition_with_headers, move_out, sample_field, scan_gathers, trial_moments,
    };
    #[pymodule_export]
    use super::surface::{
        best_onsets, cut_strips, least_squares, nearest_points, onset_strengths,
        pilot_correlations, predicted,
    };
    #[pymodule_export]
    use super::traces::{
        TraceReader, fingerprints, listed_headers, preview_headers, read_spaced, sample_signs,
        usual_step,
    };
    use super::*;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
        module.add("JobError", module.py().get_type::<jobs::JobError>())
    }
}
