//! First arrivals and surface-consistent fits on NumPy arrays, which `analysis/` has prepared.

use numpy::{
    IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray1,
    PyReadwriteArray2, PyUntypedArrayMethods,
};
use pyo3::prelude::*;
use pythonize::depythonize;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use uspstack_core::arrivals::{self, Cutter, StripPlan};
use uspstack_core::field::Axis;
use uspstack_core::least_squares::{Equations, improve};
use uspstack_core::stream::Correction;

/// Cuts a strip from each trace. Its shift grows by the time that was cut from its top.
#[pyfunction]
pub fn cut_strips(
    plan: &Bound<'_, PyAny>,
    traces: PyReadonlyArray2<f32>,
    offsets: PyReadonlyArray1<f64>,
    mut shifts_ms: PyReadwriteArray1<f64>,
    mut strips: PyReadwriteArray2<f32>,
) -> PyResult<()> {
    let (py, (plan, axis)) = (plan.py(), depythonize::<(StripPlan, Axis)>(plan)?);
    let (cutter, traces) = (Cutter::new(&plan), traces.as_slice()?.chunks(axis.samples));
    let places = offsets.as_slice()?.iter().zip(shifts_ms.as_slice_mut()?);
    let rows = traces.zip(places).zip(strips.as_slice_mut()?.chunks_mut(cutter.length()));
    py.detach(|| {
        for ((trace, (&offset, shift_ms)), strip) in rows {
            let mut correction = Correction { offset, shift_ms: *shift_ms, ..Default::default() };
            cutter.cut(trace, axis, &mut correction, strip);
            *shift_ms = correction.shift_ms;
        }
    });
    Ok(())
}

#[pyfunction]
pub fn onset_strengths(
    strips: PyReadonlyArray2<f32>,
    period: f64,
    mut out: PyReadwriteArray2<f32>,
) -> PyResult<()> {
    let length = strips.shape()[1];
    let rows = strips.as_slice()?.chunks(length).zip(out.as_slice_mut()?.chunks_mut(length));
    strips.py().detach(|| rows.for_each(|(row, out)| arrivals::onset_strengths(row, period, out)));
    Ok(())
}

/// Returns the sample of the best onset in each row, near the one that is expected there.
#[pyfunction]
pub fn best_onsets<'py>(
    strengths: PyReadonlyArray2<'py, f32>,
    expected: PyReadonlyArray1<f64>,
    reach: f32,
    share: f32,
) -> PyResult<Bound<'py, PyArray1<isize>>> {
    let rows = strengths.as_slice()?.chunks(strengths.shape()[1]).zip(expected.as_slice()?);
    let best = |(row, &at): (_, &f64)| arrivals::best_onset(row, at as f32, reach, share) as isize;
    Ok(strengths.py().detach(|| Vec::from_iter(rows.map(best))).into_pyarray(strengths.py()))
}

/// Correlates the pilot with each strip, at as many lags from its `first` sample as `out` has.
#[pyfunction]
pub fn pilot_correlations(
    strips: PyReadonlyArray2<f32>,
    first: PyReadonlyArray1<i64>,
    pilot: PyReadonlyArray1<f32>,
    mut out: PyReadwriteArray2<f32>,
) -> PyResult<()> {
    let (lags, pilot) = (out.shape()[1], pilot.as_slice()?);
    let rows = strips.as_slice()?.chunks(strips.shape()[1]).zip(first.as_slice()?);
    let rows = rows.zip(out.as_slice_mut()?.chunks_mut(lags));
    let run = || rows.for_each(|((row, &at), out)| arrivals::correlations(row, at, pilot, out));
    strips.py().detach(run);
    Ok(())
}

/// The unknowns and the coefficients of each equation, then the targets and the weights.
type Arrays<'py> = (
    PyReadonlyArray2<'py, u32>,
    PyReadonlyArray2<'py, f32>,
    PyReadonlyArray1<'py, f64>,
    PyReadonlyArray1<'py, f64>,
);

fn equations<'a>(arrays: &'a Arrays) -> PyResult<Equations<'a>> {
    Ok(Equations {
        unknowns: arrays.0.as_slice()?,
        coefficients: arrays.1.as_slice()?,
        width: arrays.0.shape()[1],
        targets: arrays.2.as_slice()?,
        weights: arrays.3.as_slice()?,
    })
}

/// Takes `model` so many steps towards the weighted least squares of all the equations.
#[pyfunction]
pub fn least_squares(
    system: Vec<Arrays>,
    mut model: PyReadwriteArray1<f64>,
    steps: usize,
) -> PyResult<()> {
    let system = system.iter().map(equations).collect::<PyResult<Vec<_>>>()?;
    let (py, model) = (model.py(), model.as_slice_mut()?);
    py.detach(|| improve(&system, model, steps));
    Ok(())
}

/// Returns the left side of each equation.
#[pyfunction]
pub fn predicted<'py>(
    arrays: Arrays<'py>,
    model: PyReadonlyArray1<'py, f64>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (py, own, model) = (model.py(), equations(&arrays)?, model.as_slice()?);
    Ok(py.detach(|| Vec::from_iter(own.predicted(model))).into_pyarray(py))
}

/// Fills each row of `out` with the points that lie nearest to one place, the nearest first.
#[pyfunction]
pub fn nearest_points(
    points: PyReadonlyArray2<f64>,
    places: PyReadonlyArray2<f64>,
    mut out: PyReadwriteArray2<isize>,
) -> PyResult<()> {
    let (py, count) = (points.py(), out.shape()[1]);
    let points = points.as_slice()?.as_chunks::<2>().0.iter().zip(0..);
    let rows = places.as_slice()?.as_chunks::<2>().0.iter();
    let rows = rows.zip(out.as_slice_mut()?.chunks_mut(count));
    py.detach(|| {
        let tree = RTree::bulk_load(points.map(|(&at, n)| GeomWithData::new(at, n)).collect());
        for (place, row) in rows {
            let found = tree.nearest_neighbor_iter(place);
            row.iter_mut().zip(found).for_each(|(index, point)| *index = point.data);
        }
    });
    Ok(())
}
