//! Finds where a run of values ends, a vector at a time.

/// How many of the first values each `go_on` from the one before.
#[inline(always)]
pub(super) fn run_length(values: &[f64], go_on: impl Fn(f64, f64) -> bool) -> usize {
    const STEP: usize = 8;
    let mut length = 1;
    while let Some(window) = values[length - 1..].first_chunk::<{ STEP + 1 }>() {
        if !(0..STEP).fold(true, |all, lane| all & go_on(window[lane], window[lane + 1])) {
            break;
        }
        length += STEP;
    }
    length + values[length - 1..].windows(2).take_while(|pair| go_on(pair[0], pair[1])).count()
}
