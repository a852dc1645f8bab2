"""Every number that the analyses are tuned by, with its unit.

A period is that of the data's main frequency. A site is a place along the line at which a
supergather is formed. The numbers of the search for residual statics are in the core, in
residuals/tuning.rs.
"""

# Supergathers. Where a value depends on the survey, 1 is the key for 2D and 2 for 3D.
SUPERGATHER_FOLD = 250  # traces that a supergather should have
WIDEST_SUPERGATHER = {1: 9, 2: 5}  # CDPs along each axis
WIDTH_BEFORE_STATICS = {1: 21, 2: 5}  # CDPs along each axis, while unknown statics blur spectra
SITES_ALONG_AXIS = {1: 12, 2: 6}
WIDEST_SITE_SPACING = {1: 12, 2: 4}  # widths of a supergather
LEAST_FOLD_TO_PICK = 0.25  # share of the usual fold of a supergather
MOST_SUPERGATHER_TRACES = 2000
MOST_PARTIAL_STACKS = 96  # classes of offset that a supergather is reduced to
SCOUTED_SITES = 3  # sites that are picked first, to measure the period and narrow the scan
SCAN_MARGIN = 1.8  # factor by which the narrowed scan reaches beyond the picks of those sites

ROUGH_SITES = 20  # that will do for picks which are to be made again
ROUGH_SPACING = 4  # the most by which their spacing is widened for that
SHOWN_SITES = 6  # spectra in a picture
SHOWN_MARGIN = 1.5  # factor by which they reach beyond the picks that a user gives

# Reading less of each trace
THINNED_CORNER = 0.25  # cycles a sample, that the band's top may reach where samples are left out
FEWEST_THINNED_SAMPLES = 128

# Velocity spectra
SAMPLES_PER_PERIOD = 8  # the fewest that are kept when traces are resampled for a scan
SCAN_AGC_WINDOW = 4  # periods
SEMBLANCE_WINDOW = 0.75  # periods on each side
SIDE_LOBES = (3, 0.2)  # periods from an event, and share of its power, within which they lie
WAVELET_EXTENT = (0.6, 2)  # periods, and trials, within which a stronger stack is the same event
QUIET_POWER = 0.02  # share of the usual power, below which a window's semblance counts for little
HALF_WEIGHT_FOLD = 6  # the fold at which semblance counts for half
TRIAL_STEPS = (0.015, 0.04)  # the least and the greatest step, as a share of the value
TRIAL_MOVEOUT = 0.6  # periods that the farthest trace moves from one trial to the next

# Events. Evidence is semblance divided by the semblance that chance gives.
SOME_EVIDENCE = 4.0  # for a peak to be an event
GOOD_EVIDENCE = 7.0  # for an event that no neighbouring site confirms
EARLIEST_REFLECTION = 4  # periods; an earlier one overlaps the direct wave at every live offset
END_RINGING = 2  # periods at the end of the record, in which a filter makes all traces alike
MOST_EVENTS = 80  # in one spectrum
WEAKEST_EVENT = 0.08  # share of the strongest event
WIDTH_PER_ERROR = 5  # a peak's half width divided by the likely error of its value
CONFIRMING_REACH = (1.0, 0.04)  # periods, and share of the value, for two sites' events to match
GUIDE_CORRIDOR = 0.12  # share of the guide's value within which picks are kept

# Telling primaries from straight events and multiples
STRAIGHT_LINE_REACH = 2.0  # the offsets that a line is tried on, divided by velocity times time
STRAIGHT_LINE_RATIOS = (1.0, 1.3)  # a line's semblance over the hyperbola's: full weight, and none
MULTIPLE_TIME = 0.75  # periods by which a multiple may miss its predicted time
ECHO_TIME = 1.25  # the same, where several echoes show a reverberation
MULTIPLE_VELOCITY = 0.03  # share by which a multiple may miss its predicted velocity
MULTIPLE_DOUBT = 0.06  # the greatest likely error of an event that may be taken for a multiple
LEAST_ECHOES = 3  # events that must repeat others at one delay, to be taken for multiples
CLEAR_EVENT = 0.3  # share of the strongest event that one needs to predict multiples
SLOWER_THAN_ABOVE = 0.03  # share by which an event must be slower than one above to be doubted
CONVINCING_EVENT = 0.5  # share of the strongest event that the one above needs for full effect
SLOW_EVENT_WEIGHT = 0.25  # share of its weight that the slower event then keeps
ECHO_FALL = 0.005  # share by which a pick must be slower than the one above, to be its echo
ECHO_EVIDENCE = ((3, 6, 10), (1, 0.5, 0))  # periods after it, and the most of its evidence at each

# Trends of picks
LEAST_PICK_SPACING = 1.75  # periods
LAYER_VELOCITIES = (0.55, 2.5)  # the least and greatest interval velocity, over the stacking one
SLOWEST_AT_LAYER_BASE = 0.2  # the same just above a pick, as velocities are linear between picks
LAYER_P_SHARES = (0.8, 0.45)  # P leg's share of a layer's P-S time: least over that above; most
P_SHARES_AT_LAYER_BASE = (0.02, 0.5)  # the least and the greatest such share just above a pick
RIVAL_TIMES = (0.8, 1.2)  # multiples of the first and last pick's time that a rival trend spans
RIVAL_DISTANCE = 0.08  # share of the value by which a rival trend differs from the picked one
RIVAL_WEIGHT = 0.8  # share of the picked trend's weight that a rival needs
RATIO_STRETCH = 1.2  # the default stretch mute for Vs/Vp: wide-angle P-S waves change their phase
RATIO_STEP = 0.02  # share of Vs/Vp from one trial to the next
RATIO_REFINEMENT = 0.15  # share of Vs/Vp within which each pick is tried again

# Smoothing picks along the line
LATERAL_SCATTER = 0.015  # share by which a function is off the line through its neighbours
LATERAL_TREND = 0.05  # share by which a function differs from the next
STEEPEST_RISE = 0.6  # values seldom rise faster than this power of time
USUAL_IRREGULARITY = 0.03  # share by which a value may fall, or outgrow that, between two picks
UNPICKED_DOUBT = 0.3  # share of the value, for each share of the time from the nearest pick
BORROWED_DOUBT = 0.1  # share of the value, for a pick that is taken from a neighbouring site
OUTLIER_ERRORS = 2.5  # likely errors beyond which a pick loses its influence
GAP_TO_FILL = (3, 0.2)  # periods, and share of the time, without a pick before one is borrowed

# Bandwidth
HIGHEST_USEFUL = 2.5  # the highest useful frequency, as a multiple of the main one
BAND_SHARES = (0.0001, 0.99)  # shares of the power that lie below each end of the band
SPECTRUM_SMOOTHING = 0.01  # share of the Nyquist frequency
ABOVE_NOISE = 0.3  # share of the white noise by which signal must exceed it
HUM_WIDTH = 0.4  # share of the frequency on each side, over which a narrow peak stands out
HUM_HEIGHT = 1.3  # multiple of the median power there, to which such a peak is cut down
LEAST_RMS_OVER_BIAS = 0.05  # below this a trace is taken for a constant

# Residual statics
SAMPLED_SITES = 8  # supergathers that set the band, the largest shift and the weights in time
SAMPLED_SIZE = 1_000_000  # samples that they may have together
SAMPLED_TRACES = (16, 250)  # the fewest and the most traces in each
ENOUGH_PERIODS = (30, 2000)  # periods to fit, and periods times fold; the larger window holds
SPARE_FOLD, SPARE_TRACES = 40, 100_000  # from which rough shifts are fitted to half the CDPs
SPARED_RUN = 16  # CDPs in a row that are then left out
WINDOW_MARGIN = 3  # periods that are read beyond those, for the filter to settle
USUAL_SHIFT = 0.6  # periods: the default for the largest shift of a station
CONVERTED_SHIFT = 2  # periods: the same for the receivers of P-S waves, whose S leg is slow
LIVE_SHARE = 0.5  # share of the traces that are live where the default window starts
WINDOW_TAPER = 0.05  # share of the window at each end
AGREEMENT_WINDOW = 3  # periods on each side
LEAST_TIME_WEIGHTS = ((0.25, 0.45), (1, 0.05))  # best agreements, and the least weight at each
HELD_OUT_STRIPES = (0.12, 4)  # a stripe's width over the main frequency; one in how many is held
MOST_STRETCH = 2  # the greatest moveout stretch that counts towards the mean
WORTH_REFINING = 0.02  # periods rms by which stretch must change the shifts for a second search
REFINED_REACH = 0.4  # periods: the largest shift in that search
FEW_TRACES = 6  # a station with fewer gets a doubtful shift

# First breaks. Here a period is that of the first arrivals.
SURVEYED_TRACES = 2000  # whole traces, on which the usual time of the arrivals is measured
PERIOD_TRACES = 500  # those of them that give the period
OTHER_PERIOD = 0.6  # share of the first estimate, below which that was another wave's
TREND_POINTS = 40  # the most classes of offset
TREND_TRACES = 10  # the fewest traces in a class that gives a usual time
FEWEST_TREND_POINTS = 4  # classes that can show whether an onset stands still or travels
STANDING_SHARE = 0.25  # the quantile of their strengths at one time that counts as standing still
CLEAR_TREND = 0.8  # mean logarithm of the rise in power, beyond which an onset is no clearer
LEAST_TRAVEL = 4  # the moveout that faint onsets need, over their scatter round its line
CLASS_TRACES = 40  # the fewest in a class that is judged to have arrivals or none
TRIAL_RUNS = (2, 3000)  # runs of traces that are picked first, and the traces in each
STRIP_REACH = (6.0, 7.0)  # periods that a strip holds before the usual time, and after it
STRIP_SAMPLES = 12  # the fewest in a period, where a strip is thinned
STRIP_SMOOTHING = 1 / 16  # periods: the standard deviation of the Gaussian that smooths it
FIRST_PEAK = 0.7  # share of the strongest onset that an earlier one needs to be picked
ONSET_RISE = 0.5  # periods over which the strength of an onset rises to its peak
SHARP_ONSET = 4.0  # logarithm of the rise in power at which a pick has its full weight
TREND_REACH = 1.5  # periods from the usual time, at which an onset's strength counts 1 less
MODEL_REACHES = (2, 1, 0.5)  # periods from the model, at which it counts 2 less, in each round
PILOT_SPAN = (0.25, 1.25)  # periods that the pilot holds before the pick, and in all
PILOT_REACH = 1 / 3  # periods from the model within which the pilot is matched
PILOT_ROUNDS = 3
REVERSED_LIKENESS = 0.3  # mean correlation with the negated pilot, for a station to be reversed
NEAR_STATIONS = 2  # receiver spacings within which the first onset is kept as it is
CLEAR_LIKENESS = 0.3  # mean correlation with the pilot at the model's time, for a class of offset
CLEAR_ONSET = 0.5  # the same for the logarithm of the rise in power
TREND_DOUBT = 0.25  # periods by which the rise of the picks over half their offset may be too small
OTHER_WAVE = 0.5  # periods by which picks may leave the bounds that nearer ones set
LEAST_PICK_WEIGHT = 0.001
LEAST_PICK_SCATTER = 0.05  # periods

# Refraction statics
FEWEST_PICKS = 20
LEAST_NEAR_PICKS = 0.5  # share of the traces up to the picks' middle offset that must have one
DIRECT_SLOWNESS = 1.4  # multiple of the far offsets' slowness above which a wave is direct
BEYOND_CROSSOVER = 1.5  # multiple of the crossover offset from which picks count as refracted
REFLECTION_STEEPENING = 1.25  # far slope over near slope, above which picks are a reflection's
FITTING_MISFIT = 0.25  # periods
LEAST_FITTING = 0.8  # share of the refracted picks that must lie so near the model
FASTEST_REFRACTOR = 30  # m/ms or ft/ms
TRIGGER_ERROR = (0.3, 6)  # periods, and usual differences, by which a shot is unlike its receivers
DIRECT_OFFSETS = (0.2, 1.2)  # receiver spacings between which the direct wave is sought
DIRECT_LEAD = 0.95  # share of the head wave's time before which a pick is the direct wave's
SLOWEST_WEATHERING, FASTEST_WEATHERING = 0.04, 0.7  # shares of the refractor's velocity
GUESSED_WEATHERING = 0.4  # the same, where nothing measures it
EVEN_DELAYS = 0.05  # periods rms; picks at a mute's edge with no more than this follow the mute
MUTED_PICKS = 1 / 3  # so do such picks on a smaller share of the traces

# Surface-consistent fits. A weight of 1 is that of one good trace, and an effort is a count of
# rounds and of the solver's steps in each.
CURVE_KNOTS = 12
CURVE_STIFFNESS = 0.1  # weight against a bend over one receiver spacing
STATION_TIE = 0.3  # weight that draws a station towards the receivers beside it
TIE_YIELD = 3  # usual misfits beyond which that pull grows no further
SLOWNESS_CELLS = 4  # cells of the grid of slownesses in the far offset
SLOWNESS_STIFFNESS = 0.3  # weight against a step between two cells
FIRST_PICKING_EFFORT = (6, 6)
PICKING_EFFORT = (2, 6)
REFRACTION_EFFORT = (8, 25)
LEVEL_EFFORT = (4, 8)

# Edits and balance
LEVEL_WINDOWS = 12  # into which a trace is cut, to find its quiet part and its loudest
LEAST_LEVEL_SCATTER = 0.05  # of the logarithm of an rms
NOISY_STATION = 5  # multiple of the usual quiet level, above which a station is killed
MOST_KILLED = 0.1  # share of the sources, or of the receivers
SURELY_REVERSED = 0.5  # mean correlation with the negated pilot, for a station to be reversed
FEWEST_TO_EDIT = 3  # traces that a station needs to be judged

# Choosing a flow
TRIAL_SITES = (6, 24)  # the fewest and the most sites that the choices are tried on
SAMPLE_SIZE = 2_000_000  # the most samples that they may have together
BAND_OCTAVES = 2  # the band in which picks and statics are found
HIGHEST_CORNER = 0.7  # share of the Nyquist frequency
FEWEST_PERIODS = 10  # periods of the lowest corner that the record must hold
MOST_OCTAVES = 7  # that are tried, from the highest corner down
CLEAR_BAND = 0.5  # share of the best band's summed squares of semblance that a first band needs
WIDENING = 4  # factor by which the band that is tried reaches beyond each end of the present one
WIDE_WINDOW = 10  # periods of the gain in that trial
COHERENCE_SMOOTHING = 0.1  # share of the main frequency on each side
USEFUL_COHERENCE = (0.38, 0.35)  # share of the best that a frequency needs, and what always does
NARROWEST_OCTAVES = 1.5  # of the band that is delivered
LOW_COHERENCE = 0.35  # what one needs below the best two octaves
WORTH_A_LOW_PART = 0.03  # share of what those two tell, that a half octave below must add
LOWER_OCTAVES = 1  # the most by which the band is widened downwards
GAIN_WINDOWS = (5, 20)  # periods
WORTH_A_PLAIN_GAIN = 1.12  # factor by which an AGC must tell more than whitening, which is sharper
WORTH_ANOTHER_BAND = 1.08  # the same factor for a band other than the one in use
CLEAN_LINE = 0.8  # mean coherence of near and far offsets, from which a line counts as clean
DECON_LENGTH = 4  # periods
WORTH_DECON = 1.02  # factor by which deconvolution must raise what the offsets tell of each other
INNER_MUTES = (0.08, 0.11, 0.15)  # shares of the slowest stacking velocity
WORTH_MUTING = 1.03  # the same factor for an inner mute
DEEP_MUTES = (0.25, 0.4, 0.57)  # the same shares, for lines under heavy ground roll
# A deep mute leaves offsets that agree just for being alike, and loses the deep velocities.
WORTH_DEEP_MUTING = (1.8, 1.1)  # the factor for one: before the picks, and after them
CLEAN_COHERENCE = 0.9  # beyond which a mute has nothing to clean
RAISED_CUTS = 2  # half octaves by which the low cut may rise, where there is no gain
WORTH_A_HIGHER_CUT = 1.5  # factor by which each must raise the evidence of reflections
TIME_POWERS = (0, 3)  # the least and the greatest that is chosen
DECAY_SPAN = 1.5  # the last reflection's time over the first's, for their decay to be measured
USUAL_TIME_POWER = 1.5  # where it cannot be
ROUGH_RATIO = 0.4  # Vs/Vp, until it is picked
RATIO_SCAN = (0.25, 0.65)  # the least and the greatest Vs/Vp that are tried
MIRRORED_OFFSETS = 0.2  # share by which offsets on the two sides of a receiver may differ
DIRECT_WAVE_LENGTH = 3  # periods after the direct wave that a P-S mute takes out
HARMLESS_STATICS = 0.6  # share of the summed squares of semblance that field statics must leave
# Picks that are slower than this share of the top stacking velocity follow a surface wave. It is
# larger where few traces have one, since a head wave would lead at the far offsets.
SLOWEST_REFRACTOR = ((1 / 3, 2 / 3), (0.8, 0.4))  # shares of the traces, and that share at each
FASTEST_FIRST_BREAKS = 2  # multiple of that velocity, above which they are of another kind of wave
WORTH_A_DATUM = 0.1  # periods that the relief must be worth at one end, for elevation statics
WATER_VELOCITIES = ((1450, 1550), (4750, 5090))  # in m/s, and in ft/s
SHORTEST_STREAMER = 300  # m or ft; on a shorter spread, the velocity of water is that of wet soil
MOST_ROUNDS = 3  # of finding velocities and statics in turn
SETTLED_CHANGE = 0.08  # periods within which 80% of the shifts stay in a round, once settled

# Evidence of reflections. A tile is a site on which the section is judged.
MOST_TILES = {1: 32, 2: 49}
NARROWEST_TILE = {1: 5, 2: 3}  # CDPs along each axis
TILE_TRACES = 250  # the most in a tile
HELD_OUT_CDPS = 18  # at most one CDP in so many is kept out of every fit
STEEPEST_DIP = 0.25  # periods a CDP
DIP_WINDOW = 2  # periods on each side
POOLED_PERIODS = (2, 5, 15)  # on each side
POOLED_SITES = (0, 1, 3, 1000)  # on each side
SPENT_PERIODS = 0.5  # that a correlation uses up, of those that it rests on
LEAST_LIVE_PERIODS = 1.5  # in the shortest window, for its correlation to count
CHANCE_TRIALS = 8  # rolls of the far stacks
LEAST_CHANCE = 0.45  # the least scatter of Fisher's z times the root of the periods
ABOVE_CHANCE = 4.5  # standard deviations, for reflections anywhere
OWN_SIGNIFICANCE = 3.0  # the same, for a tile to show them by itself
SOME_AGREEMENT = 0.3  # correlation of near and far offsets, for a cell to have reflections
SHARP_AGREEMENT = 0.6  # the same within one period, where they begin and end
SPAN_SHARE = 0.15  # of the tiles with reflections at the best time, that the first and last need
WORTH_MOVEOUT = 1.1  # factor by which moveout must raise the power that near and far share

# The verdict
LEAST_FOLD = 4  # below this nothing can be tested
GOOD_AGREEMENT = 0.6  # the best correlation in a good tile
END_FOLDS = (0.3, 0.8)  # shares of the usual fold: a tile is an end below one, may be below two
UNCORRECTED_DELAYS = (1 / 8, 1 / 2)  # periods rms over the tiles, and in any one
SURE_SHIFTS = 0.3  # periods rms of a trace's residual static, within which its cycle is sure
SURE_CONVERTED_SHIFTS = 0.5  # the same for P-S, whose shifts go from one receiver to the next
BLANKED_SHARE = 0.25  # of the reflections' times, more than in the usual tile
NEAR_OFFSETS = 0.05  # share of their range by which such a tile may lack the nearest offsets
MUTED_SHARE = 0.5  # of the recorded times in the usual tile
HUM_SHARE = 0.25  # of the evened power, that one frequency must hold to be called hum
OPPOSED_BLOWS = 0.1  # negative correlation of the traces that repeat each other
FIRST_BREAK_POWER = 0.05  # share of a trace's greatest power at which its first arrival begins
BREAK_GROUPS = 24  # ranges of offset, in each of which the median first break is taken
CURVED_BREAKS = 0.5  # periods by which those of a reflection come before their chord
FIRST_ARRIVAL_LENGTH = 2.5  # periods
MOST_FIRST_ARRIVALS = 0.5  # share of the stack's coherent power above which they are warned of
MULTIPLE_LEFT = 0.07  # share of the picks' semblance that a multiple has along the picked velocity
