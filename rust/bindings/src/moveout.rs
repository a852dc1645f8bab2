//! Conditioning and velocity scans on NumPy arrays, which `uspstack.kernels` has checked.

use numpy::{
    PyReadonlyArray1, PyReadonlyArray2, PyReadonlyArrayDyn, PyReadwriteArray2,
    PyUntypedArrayMethods,
};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;
use pythonize::depythonize;
use serde::Deserialize;
use uspstack_core::codec::Samples;
use uspstack_core::conditioning::{
    Chain, ChainPlan, Column, Corrector, Direction, Interpolator, Moveout, Resampler, Scan, Trials,
    Unmoved,
};
use uspstack_core::error::Result;
use uspstack_core::field::{Axis, Blended, Field, FieldPlan, Function, Sampled};
use uspstack_core::geometry::Station;
use uspstack_core::kernels::{Accumulator, Recipe, Scratch};
use uspstack_core::rays::Law;
use uspstack_core::stream::{Correction, NO_FILES, TraceMut};

use crate::arrays::{Traces, out_of_memory};
use crate::jobs::{endpoints, failure};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MoveoutSettings {
    interval: f64,
    stretch: Option<f64>,
    direction: Direction,
    law: Law,
}

/// Gives a column a velocity for each sample, and Vs/Vp unless the waves are P-P.
fn set_earth(column: &mut Column, velocities: &[f32], ratios: Option<&[f32]>, law: Law) {
    let Axis { start, interval, .. } = column.axis;
    let function = |values| Blended::of(Function::of_samples(start, interval, values));
    match (ratios, law) {
        (Some(ratios), Law::BentRays) => {
            column.set_layers(&function(velocities), &function(ratios))
        }
        _ => {
            column.set_velocities(velocities);
            ratios.inspect(|ratios| column.set_ratios(ratios));
        }
    }
}

/// Moves out each row of `traces`. A row of `geometry` holds its offset, start time and mute time, and
/// which rows of `velocities` and `ratios` are its own. `ratios` has no rows for P-P waves.
#[pyfunction]
pub fn move_out(
    settings: &Bound<'_, PyAny>,
    traces: PyReadonlyArray2<f32>,
    geometry: PyReadonlyArray2<f64>,
    velocities: PyReadonlyArray2<f32>,
    ratios: PyReadonlyArray2<f32>,
    mut out: PyReadwriteArray2<f32>,
) -> PyResult<()> {
    let (py, samples) = (settings.py(), traces.shape()[1]);
    let MoveoutSettings { interval, stretch, direction, law } = depythonize(settings)?;
    let (traces, geometry, out) = (traces.as_slice()?, geometry.as_slice()?, out.as_slice_mut()?);
    let (velocities, ratios) = (velocities.as_slice()?, ratios.as_slice()?);
    py.detach(|| {
        let (mut column, mut corrector, mut trace) =
            (Column::default(), Corrector::default(), Resampler::default());
        let mut held = None;
        for ((values, out), &[offset, start, mute, velocity, ratio]) in
            traces.chunks(samples).zip(out.chunks_mut(samples)).zip(geometry.as_chunks().0)
        {
            if held.replace([start, velocity, ratio]) != Some([start, velocity, ratio]) {
                column.set_axis(Axis { start, interval, samples });
                let velocities = &velocities[velocity as usize * samples..][..samples];
                set_earth(&mut column, velocities, ratios.chunks(samples).nth(ratio as usize), law);
            }
            trace.load(Samples::native(values));
            let correction = Correction { offset, mute_ms: Some(mute), ..Correction::default() };
            corrector.move_out(
                correction,
                Moveout { column: &column, stretch, direction },
                &trace,
                out,
            );
        }
    });
    Ok(())
}

/// For each row of `velocities`, with its row of `ratios` if there are any: the sum, live count and sum
/// of squares of the moved traces. A row of `geometry` holds a trace's offset, shift and mute time.
#[pyfunction]
pub fn trial_moments(
    settings: &Bound<'_, PyAny>,
    start_ms: f64,
    traces: PyReadonlyArray2<f32>,
    geometry: PyReadonlyArray2<f64>,
    velocities: PyReadonlyArray2<f32>,
    ratios: PyReadonlyArray2<f32>,
    mut out: PyReadwriteArray2<f32>,
) -> PyResult<()> {
    let (py, samples, width) = (settings.py(), traces.shape()[1], velocities.shape()[1]);
    let MoveoutSettings { interval, stretch, law, .. } = depythonize(settings)?;
    let (traces, geometry, out) = (traces.as_slice()?, geometry.as_slice()?, out.as_slice_mut()?);
    let (velocities, mut ratios) = (velocities.as_slice()?, ratios.as_slice()?.chunks(samples));
    py.detach(|| {
        let corrections = geometry.as_chunks().0.iter().map(|&[offset, shift_ms, mute_ms]| {
            Correction { offset, shift_ms, mute_ms: Some(mute_ms), ..Correction::default() }
        });
        let mut trials = Trials::new(traces.chunks(samples).zip(corrections), stretch);
        let mut column = Column::default();
        column.set_axis(Axis { start: start_ms, interval, samples });
        for (velocities, out) in velocities.chunks(width).zip(out.chunks_mut(3 * samples)) {
            set_earth(&mut column, velocities, ratios.next(), law);
            trials.moments(&column, out);
        }
    });
    Ok(())
}

/// A field's values under each trace that has one of these headers.
#[pyfunction]
pub fn sample_field(
    plan: &Bound<'_, PyAny>,
    files: &Bound<'_, PyDict>,
    headers: Vec<PyBackedBytes>,
    mut out: PyReadwriteArray2<f32>,
) -> PyResult<()> {
    let (py, (field, axis)) = (plan.py(), depythonize::<(FieldPlan, Axis)>(plan)?);
    let (files, mut sampled) = (endpoints(files)?, Sampled::default());
    let field = Field::new(&field, &files);
    for (header, out) in headers.iter().zip(out.as_slice_mut()?.chunks_mut(axis.samples)) {
        field
            .update(&mut sampled, Station::of(header), axis)
            .map_err(|error| failure(py, &error))?;
        out.copy_from_slice(&sampled.values);
    }
    Ok(())
}

/// Takes each row of `traces` through steps that need no header, where it lies.
#[pyfunction]
pub fn condition(
    plan: &Bound<'_, PyAny>,
    shifts_ms: PyReadonlyArray1<f64>,
    mut traces: PyReadwriteArray2<f32>,
) -> PyResult<()> {
    let (py, plan, samples) = (plan.py(), depythonize::<ChainPlan>(plan)?, traces.shape()[1]);
    let rows = traces.as_slice_mut()?.chunks_mut(samples).zip(shifts_ms.as_slice()?);
    let trace = |(samples, &shift_ms)| {
        TraceMut::alone(&[], 0.0, samples, Correction { shift_ms, ..Correction::default() })
    };
    let run = || {
        Chain::new(&plan, samples, &NO_FILES)
            .conditioner()
            .run(&mut rows.map(trace).collect::<Vec<_>>())
    };
    py.detach(run).map_err(out_of_memory)
}

/// Takes each row of `traces` through a whole chain, where it lies, as a job would. A row of
/// `corrections` gets the trace's offset, and the shift and mute time that its header calls for.
#[pyfunction]
pub fn condition_with_headers(
    plan: &Bound<'_, PyAny>,
    files: &Bound<'_, PyDict>,
    start_ms: f64,
    headers: PyReadonlyArray2<u8>,
    mut traces: PyReadwriteArray2<f32>,
    mut corrections: PyReadwriteArray2<f64>,
) -> PyResult<()> {
    let (py, plan, files) = (plan.py(), depythonize::<ChainPlan>(plan)?, endpoints(files)?);
    let (samples, header_bytes) = (traces.shape()[1], headers.shape()[1]);
    let rows = traces.as_slice_mut()?.chunks_mut(samples);
    let rows = headers.as_slice()?.chunks(header_bytes).zip(rows);
    let corrections = corrections.as_slice_mut()?.as_chunks_mut().0;
    let run = || {
        let trace = |(header, row)| TraceMut::alone(header, start_ms, row, Correction::default());
        let (mut traces, chain) =
            (Vec::from_iter(rows.map(trace)), Chain::new(&plan, samples, &files));
        let mut conditioner = chain.conditioner();
        conditioner.read_headers(&mut traces);
        for (row, trace) in corrections.iter_mut().zip(&traces) {
            *row = trace.correction.row();
        }
        conditioner.run(&mut traces)
    };
    py.detach(run).map_err(|error| failure(py, &error))
}

/// Stacks each gather once for each velocity of the scan. A row of `offsets` is a gather's.
#[pyfunction]
pub fn scan_gathers(
    plan: &Bound<'_, PyAny>,
    traces: PyReadonlyArrayDyn<f32>,
    offsets: PyReadonlyArray2<f64>,
    weights: Option<PyReadonlyArray1<f64>>,
    live: Option<PyReadonlyArray1<bool>>,
    starts: PyReadonlyArray1<f64>,
    mut out: PyReadwriteArray2<f32>,
) -> PyResult<()> {
    let (py, (recipe, scan)) = (plan.py(), depythonize::<(Recipe, Scan)>(plan)?);
    let (traces, fold) = (Traces::new(&traces, &weights, &live)?, offsets.shape()[1]);
    let (offsets, starts, out) = (offsets.as_slice()?, starts.as_slice()?, out.as_slice_mut()?);
    let run = || {
        let (method, mut scratch) = (&*recipe.method(traces.samples), Scratch::default());
        let mut sums: Vec<_> = scan
            .velocities
            .iter()
            .map(|_| Accumulator::new(method, traces.samples))
            .collect::<Result<_>>()?;
        for (gather, out) in out.chunks_mut(sums.len() * traces.samples).enumerate() {
            let range = gather * fold..(gather + 1) * fold;
            let corrections: Vec<_> = range
                .clone()
                .filter(|&index| traces.is_live(index))
                .map(|index| Correction { offset: offsets[index], ..Correction::default() })
                .collect();
            let (rows, start_ms) = (&traces.rows(range), starts[gather]);
            scan.add(method, &mut sums, Unmoved { rows, corrections: &corrections, start_ms }, 1)?;
            for (sums, out) in sums.iter_mut().zip(out.chunks_mut(traces.samples)) {
                method.finish(sums, out, &mut scratch);
                sums.clear();
            }
        }
        Ok(())
    };
    py.detach(run).map_err(out_of_memory)
}
