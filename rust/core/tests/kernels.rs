use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use uspstack_core::binning::conversion_distances;
use uspstack_core::codec::Samples;
use uspstack_core::kernels::{Accumulator, Recipe, Row, Scratch};

/// Stacks `traces`, handing them over `at_a_time`.
fn stack(recipe: &Recipe, traces: &[Vec<f32>], at_a_time: usize) -> Vec<f32> {
    let (len, mut scratch) = (traces[0].len(), Scratch::default());
    let method = recipe.method(len);
    let mut sums = Accumulator::new(&*method, len).unwrap();
    let rows: Vec<Row> =
        traces.iter().map(|trace| Row { samples: Samples::native(trace), weight: 1.0 }).collect();
    rows.chunks(at_a_time).for_each(|rows| sums.add(&*method, rows, &mut scratch).unwrap());
    let mut out = vec![0.0; len];
    method.finish(&sums, &mut out, &mut scratch);
    out
}

fn gathers() -> impl Strategy<Value = Vec<Vec<f32>>> {
    let sample = || prop_oneof![Just(0.0), -1e9f32..1e9, -1f32..1.0];
    (1..50usize).prop_flat_map(move |len| {
        prop::collection::vec(prop::collection::vec(sample(), len), 1..40)
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 64, ..Default::default() })]

    #[test]
    fn grouping_never_changes_a_result(traces in gathers(), at_a_time in 1..9usize) {
        for recipe in [Recipe::Rms, Recipe::Min, Recipe::Diversity(3), Recipe::Pws(2.0), Recipe::Trimmed(0.2)] {
            prop_assert_eq!(stack(&recipe, &traces, at_a_time), stack(&recipe, &traces, traces.len()));
        }
    }

    #[test]
    fn the_median_is_the_middle_live_sample(traces in gathers()) {
        for (time, found) in stack(&Recipe::Median, &traces, 7).into_iter().enumerate() {
            let mut live: Vec<f64> = traces.iter().map(|trace| trace[time].into()).filter(|&a| a != 0.0).collect();
            live.sort_by(f64::total_cmp);
            let middle = if live.is_empty() { 0.0 } else { (live[(live.len() - 1) / 2] + live[live.len() / 2]) / 2.0 };
            prop_assert_eq!(found, middle as f32);
        }
    }

    #[test]
    fn snells_law_holds_to_100_times_the_depth(depth in 0.01..2e4f64, ratio in 0.01..=1f64) {
        let offsets: Vec<f64> = (0..=400).map(|step| depth * f64::from(step * step) / 1600.0).collect();
        let mut distances = vec![0.0; offsets.len()];
        conversion_distances(&offsets, &[depth; 401], &[ratio; 401], &mut distances);
        for (offset, down) in offsets.iter().zip(distances) {
            let up = offset - down;
            prop_assert!((ratio * down / down.hypot(depth) - up / up.hypot(depth)).abs() < 1e-12);
        }
    }
}
