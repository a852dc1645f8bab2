//! Reflector depth and Vs/Vp at a position along the line, from constants or picks.

use serde::Deserialize;

/// Values against time in ms, at one position. Times rise.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Function {
    position: f64,
    times: Vec<f64>,
    values: Vec<f64>,
}

/// The two knots around `at` and the share of the second; beyond the ends, the end knot twice.
fn bracket<T>(knots: &[T], key: impl Fn(&T) -> f64, at: f64) -> (usize, usize, f64) {
    let after = knots.partition_point(|knot| key(knot) <= at);
    let (left, right) = (after.saturating_sub(1), after.min(knots.len() - 1));
    let span = key(&knots[right]) - key(&knots[left]);
    (left, right, if span > 0.0 { (at - key(&knots[left])) / span } else { 0.0 })
}

fn blend(left: f64, right: f64, share: f64) -> f64 {
    left + share * (right - left)
}

impl Function {
    fn at(&self, time: f64) -> f64 {
        let (left, right, share) = bracket(&self.times, |&time| time, time);
        blend(self.values[left], self.values[right], share)
    }
}

/// Functions in order of position. A constant is one function with one pick.
#[derive(Debug, Clone, Deserialize)]
struct Field(Vec<Function>);

impl Field {
    fn column(&self, position: f64) -> impl Fn(f64) -> f64 {
        let (left, right, share) = bracket(&self.0, |function| function.position, position);
        move |time| blend(self.0[left].at(time), self.0[right].at(time), share)
    }

    /// Positions beyond the end functions all give the same values.
    fn clamp(&self, position: f64) -> f64 {
        position.clamp(self.0[0].position, self.0[self.0.len() - 1].position)
    }
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Reflector {
    Depth(f64),
    Time(f64),
    /// One for each sample: the first sample's time, and the interval.
    EverySample(f64, f64),
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EarthPlan {
    reflector: Reflector,
    ratio: Field,
    velocity: Option<Field>,
}

/// The reflectors under one position: one in all, or one for each sample.
#[derive(Default)]
pub struct Column {
    key: Option<(f64, Option<f64>)>,
    pub depths: Vec<f64>,
    pub ratios: Vec<f64>,
    /// The squares of each depth and ratio.
    pub squares: Vec<[f64; 2]>,
    /// Neither falls with time, so a conversion point only moves back towards the source.
    pub only_recedes: bool,
}

impl EarthPlan {
    pub fn is_depth_variant(&self) -> bool {
        matches!(self.reflector, Reflector::EverySample(..))
    }

    /// Makes `column` describe `position`, unless it already does.
    pub fn update(&self, column: &mut Column, position: f64, samples: usize) {
        let key = Some((
            self.ratio.clamp(position),
            self.velocity.as_ref().map(|field| field.clamp(position)),
        ));
        if std::mem::replace(&mut column.key, key) == key {
            return;
        }
        let ratio = self.ratio.column(position);
        let velocity = self.velocity.as_ref().map(|field| field.column(position));
        let reflector_at = |time: f64| {
            let (g, vp) = (ratio(time), velocity.as_ref().map_or(0.0, |velocity| velocity(time)));
            (time.max(0.0) / 1000.0 * vp * g / (1.0 + g), g)
        };
        (column.depths, column.ratios) = match self.reflector {
            Reflector::Depth(depth) if velocity.is_none() => (vec![depth], vec![ratio(0.0)]),
            Reflector::Depth(depth) => {
                (vec![depth], vec![ratio(time_of(depth, |time| reflector_at(time).0))])
            }
            Reflector::Time(time) => [reflector_at(time)].into_iter().unzip(),
            Reflector::EverySample(start, step) => {
                (0..samples).map(|i| reflector_at(start + i as f64 * step)).unzip()
            }
        };
        // With G = 1 the point is the midpoint at any depth, and depth 0 would hide that from `Trial`.
        let squared = |(depth, ratio): (&f64, &f64)| {
            [if *ratio == 1.0 { 1.0 } else { depth * depth }, ratio * ratio]
        };
        column.squares = column.depths.iter().zip(&column.ratios).map(squared).collect();
        column.only_recedes = column.depths.is_sorted() && column.ratios.is_sorted();
    }
}

/// The time at which `depth_at` reaches `depth`, by bisection.
fn time_of(depth: f64, depth_at: impl Fn(f64) -> f64) -> f64 {
    let (mut early, mut late) = (0.0, 64.0_f64);
    while depth_at(late) < depth && late.is_finite() {
        (early, late) = (late, 2.0 * late);
    }
    for _ in 0..52 {
        let middle = (early + late) / 2.0;
        *(if depth_at(middle) < depth { &mut early } else { &mut late }) = middle;
    }
    late
}
