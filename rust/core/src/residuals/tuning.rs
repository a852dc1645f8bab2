//! Every number that the search is tuned by, with its unit. A period is the data's main one.

/// Trial shifts in a period, and the most on each side of 0.
pub const LAGS_IN_PERIOD: f64 = 24.0;
pub const MOST_LAGS: usize = 300;
/// Standard deviations above 0, below which a correlation's peak or a gain in power may be chance.
pub const SIGNIFICANT: f64 = 3.0;
/// Shifts are expected to follow Student's t with these degrees of freedom, so a large one may occur.
pub const FREEDOM: f64 = 4.0;
/// The usual shift over the median of their sizes.
pub const USUAL_OVER_MEDIAN: f64 = 1.3;
/// Periods: the least that is taken for the usual shift in a first round, and in the others.
pub const LEAST_USUAL_SHIFT: [f64; 2] = [0.5, 0.01];

/// The share of each neighbouring CDP that a trace is matched with.
pub const NEIGHBOUR_SHARE: f32 = 0.5;

/// Rounds: in all, and the last ones, in which only a station that matches may move.
pub const MOST_ROUNDS: usize = 14;
pub const CLOSE_ROUNDS: usize = 3;
/// After so many rounds, the held-out frequencies must show this share of the fitted ones' gain.
pub const TRIAL_ROUNDS: usize = 3;
pub const BORNE_OUT: f64 = 0.05;
/// Periods, rms: the search ends when a round moves the stations by less.
pub const SETTLED: f64 = 0.006;

/// Periods: with a usual shift above this, stretches of the line may have settled a period apart.
pub const LARGE: f64 = 0.22;
/// Stations that the walk lines each one up with, and how many before it they are sought among.
pub const WALK_NEIGHBOURS: usize = 3;
pub const WALK_MEMORY: usize = 4000;
/// Traces of a station that it compares at a time, and at most.
pub const WALK_BATCH: usize = 32;
pub const WALK_TRACES: usize = 128;
/// Standard deviations: a match that needs no more traces. It is good to a hundredth of a period.
pub const WALK_CERTAIN: f64 = 20.0;
/// Receivers that are tried first, and the share of them that must match the next one.
pub const WALK_PROBE: (usize, f64) = (64, 0.125);
/// Mean offsets: the walk also lines up dips, so what is smooth over this length is taken out.
pub const WALK_SMOOTHING: f64 = 0.3;

/// Traces of a receiver that are compared with the next shot's at their offset, at most.
pub const CONTINUITY_TRACES: usize = 12;
/// Shot intervals over which their likeness is smoothed.
pub const CONTINUITY_WIDTH: f64 = 2.0;
/// The share of that likeness that the receivers' shifts must keep.
pub const CONTINUITY_KEPT: f64 = 0.8;
/// How often the rest may be fitted again, without the receivers that do not keep it.
pub const MOST_REFITS: usize = 2;

/// Sweeps in which the shifts are built up again. What the CDPs hardly see takes more, and is left out.
pub const VISIBLE_SWEEPS: usize = 8;
/// The powers of the offset that make up a moveout.
pub const MOVEOUT_POWERS: [i32; 3] = [2, 3, 4];
/// Shares of the shifts that are tried on the held-out frequencies.
pub const SHARES: [f64; 5] = [1.0, 0.875, 0.75, 0.625, 0.5];
/// Traces: about the most on which they are tried.
pub const TRIED_TRACES: usize = 30_000;
/// A station is reversed if its correlation's trough is this many times as deep as its peak is high,
/// and deeper by `SIGNIFICANT`.
pub const REVERSED: f64 = 1.25;
