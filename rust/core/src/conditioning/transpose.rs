//! Moves traces into rows of one sample from each, and back, with a factor for each trace.

use super::lanes::{LANES, Row};

pub fn to_rows(traces: [&[f32]; LANES], factors: [f32; LANES], rows: &mut [Row]) {
    let mut done = 0;
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = crate::simd::avx2() {
        done = rows.len() / 8 * 8;
        simd.vectorize(
            #[inline(always)]
            || by_eights::to_rows(simd, traces, factors, rows),
        );
    }
    for (time, row) in rows.iter_mut().enumerate().skip(done) {
        row.0 = std::array::from_fn(|lane| traces[lane][time] * factors[lane]);
    }
}

pub fn from_rows(rows: &[Row], factors: [f32; LANES], traces: &mut [&mut [f32]]) {
    let mut done = 0;
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = crate::simd::avx2() {
        done = rows.len() / 8 * 8;
        simd.vectorize(
            #[inline(always)]
            || by_eights::from_rows(simd, rows, factors, traces),
        );
    }
    for (time, row) in rows.iter().enumerate().skip(done) {
        for (trace, (value, factor)) in traces.iter_mut().zip(row.0.iter().zip(factors)) {
            trace[time] = value * factor;
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod by_eights {
    use std::arch::x86_64::__m256;

    use pulp::x86::V3;

    use super::{LANES, Row};

    #[inline(always)]
    fn transposed(simd: V3, v: [__m256; 8]) -> [__m256; 8] {
        let (avx, mut fours, mut out) = (simd.avx, v, v);
        for at in [0, 4] {
            let a = avx._mm256_unpacklo_ps(v[at], v[at + 1]);
            let b = avx._mm256_unpackhi_ps(v[at], v[at + 1]);
            let c = avx._mm256_unpacklo_ps(v[at + 2], v[at + 3]);
            let d = avx._mm256_unpackhi_ps(v[at + 2], v[at + 3]);
            fours[at] = avx._mm256_shuffle_ps::<0x44>(a, c);
            fours[at + 1] = avx._mm256_shuffle_ps::<0xee>(a, c);
            fours[at + 2] = avx._mm256_shuffle_ps::<0x44>(b, d);
            fours[at + 3] = avx._mm256_shuffle_ps::<0xee>(b, d);
        }
        for at in 0..4 {
            out[at] = avx._mm256_permute2f128_ps::<0x20>(fours[at], fours[at + 4]);
            out[at + 4] = avx._mm256_permute2f128_ps::<0x31>(fours[at], fours[at + 4]);
        }
        out
    }

    #[inline(always)]
    pub fn to_rows(simd: V3, traces: [&[f32]; LANES], factors: [f32; LANES], rows: &mut [Row]) {
        let (tiles, factors) = (rows.as_chunks_mut::<8>().0, pulp::cast::<_, [__m256; 2]>(factors));
        let traces = traces.map(|trace| &trace.as_chunks::<8>().0[..tiles.len()]);
        for (index, tile) in tiles.iter_mut().enumerate() {
            for half in 0..2 {
                let mut eights = [factors[half]; 8];
                for (eight, trace) in eights.iter_mut().zip(&traces[8 * half..]) {
                    *eight = pulp::cast(trace[index]);
                }
                for (row, values) in tile.iter_mut().zip(transposed(simd, eights)) {
                    row.0.as_chunks_mut::<8>().0[half] =
                        pulp::cast(simd.avx._mm256_mul_ps(values, factors[half]));
                }
            }
        }
    }

    #[inline(always)]
    pub fn from_rows(simd: V3, rows: &[Row], factors: [f32; LANES], traces: &mut [&mut [f32]]) {
        let factors = pulp::cast::<_, [__m256; 2]>(factors);
        for (index, tile) in rows.as_chunks::<8>().0.iter().enumerate() {
            for (half, traces) in (0..2).zip(traces.chunks_mut(8)) {
                let mut eights = [factors[half]; 8];
                for (eight, row) in eights.iter_mut().zip(tile) {
                    *eight =
                        simd.avx._mm256_mul_ps(*eight, pulp::cast(row.0.as_chunks::<8>().0[half]));
                }
                let eights = transposed(simd, eights);
                for (lane, values) in eights.into_iter().enumerate() {
                    if let Some(trace) = traces.get_mut(lane) {
                        trace.as_chunks_mut::<8>().0[index] = pulp::cast(values);
                    }
                }
            }
        }
    }
}
