//! Sums over a sliding window.

/// Replaces each value by the sum of those within `half` places of it. `spare` is twice as long.
///
/// A running sum would subtract, and lose the quiet samples that follow a spike. Here each window
/// is the end of one fixed gate plus the start of the next, which takes additions only.
pub(super) fn sum_windows(values: &mut [f64], half: usize, spare: &mut [f64]) {
    let len = values.len();
    if half == 0 {
        return;
    }
    let half = half.min(len);
    let width = 2 * half + 1;
    let (from_start, to_end) = spare[..2 * len].split_at_mut(len);
    for ((gate, from_start), to_end) in
        values.chunks(width).zip(from_start.chunks_mut(width)).zip(to_end.chunks_mut(width))
    {
        let (mut forward, mut backward) = (0.0, 0.0);
        for (i, j) in (0..gate.len()).zip((0..gate.len()).rev()) {
            forward += gate[i];
            backward += gate[j];
            (from_start[i], to_end[j]) = (forward, backward);
        }
    }
    let mut gate_start = 0;
    for (centre, value) in values.iter_mut().enumerate() {
        let (first, last) = (centre.saturating_sub(half), (centre + half).min(len - 1));
        if first == gate_start + width {
            gate_start = first;
        }
        *value = if first == gate_start {
            from_start[last]
        } else if last < gate_start + width {
            to_end[first]
        } else {
            to_end[first] + from_start[last]
        };
    }
}
