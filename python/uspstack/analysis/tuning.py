"""Every number that the analyses are tuned by, with its unit. A period is the data's main one.

Those of the search for statics are in the core, in residuals/tuning.rs.
"""

# Supergathers
WANTED_FOLD = 250  # traces
WIDEST = {1: 9, 2: 5}  # CDPs along each axis, in 2D and in 3D
SITES = {1: 12, 2: 6}  # supergathers along each axis
FARTHEST = {1: 12, 2: 4}  # supergathers' widths between two of them
LEAST_FOLD = 0.25  # share of the usual fold, for a supergather to be picked
MOST_TRACES = 2000  # in a supergather
MOST_PARTIAL_STACKS = 96
SCOUTED_SITES = 3  # supergathers that set the period and narrow the scan
SCAN_MARGIN = 1.8  # factor beyond the scouts' picks

# Spectra
PERIOD_SAMPLES = 8  # the fewest that are kept in a period
GAIN_WINDOW = 4  # periods
SEMBLANCE_WINDOW = 0.75  # periods on each side
FLANK = (0.6, 2)  # periods, and trials, within which a stronger stack is the same wavelet's
QUIET = 0.02  # share of the usual power, below which a window counts for little
HALF_FOLD = 6  # traces whose semblance counts for half
TRIAL_STEPS = (0.015, 0.04)  # share of the value, least and most
TRIAL_MOVEOUT = 0.6  # periods that the far trace moves from one trial to the next

# Events
SOME_EVIDENCE = 4.0  # semblance over that of chance, for an event
GOOD_EVIDENCE = 7.0  # the same, for an event that no neighbour confirms
EARLIEST = 4  # periods: above this, a reflection overlaps the direct wave at every live offset
END_RINGING = 2  # periods at the end of the record, in which a filter makes all traces alike
MOST_EVENTS = 80  # in a spectrum
WEAKEST_EVENT = 0.08  # share of the strongest
SHARPENING = 5  # a peak's half width over its likely error
CONFIRMING = (1.0, 0.04)  # periods, and share of the value, within which a neighbour does
CORRIDOR = 0.12  # share of the guide's value

# Primaries
STRAIGHT_REACH = 2.0  # offsets that a straight line is tried on, over velocity times time
STRAIGHTER = (1.0, 1.3)  # a line's semblance over the hyperbola's: no doubt, and no reflection
MULTIPLE_TIME = 0.75  # periods from where it is predicted
ECHO_TIME = 1.25  # the same, where several echoes show a reverberation
MULTIPLE_VELOCITY = 0.03  # share
MULTIPLE_DOUBT = 0.06  # the greatest likely error of an event that is taken for a multiple
LEAST_ECHOES = 3  # events that repeat others at one delay, to be taken for multiples
CLEAR_EVENT = 0.3  # share of the strongest, for an event to predict multiples
SHADOW_CASTER = 0.5  # the same, to cast a full shadow
SHADOW = 0.25  # share of its weight that an event keeps under a faster one
SHADOW_SLOWER = 0.03  # share of the velocity
APART = 1.75  # periods between picks
LAYER_VELOCITIES = (0.55, 2.5)  # multiples of the stacking velocity
SLOWEST_AT_FOOT = 0.2  # the same, just above a pick, as velocities are linear between picks
LAYER_P_SHARES = (0.8, 0.45)  # of a layer's P-S time: least over that above it, and most
P_SHARES_AT_FOOT = (0.02, 0.5)  # least and most, just above a pick
RIVAL_TIMES = (0.8, 1.2)  # multiples of the first and the last pick's time
RIVAL_APART = 0.08  # share of the value
RIVAL_WEIGHT = 0.8  # share of the picked trend's
RATIO_STRETCH = 1.2  # the default stretch mute for Vs/Vp: wide-angle P-S waves change their phase
RATIO_STEP = 0.02  # share of the value
RATIO_REFINEMENT = 0.15  # share of the value

# Along the line
LATERAL_SCATTER = 0.015  # share by which a function is off the line through its neighbours
LATERAL_TREND = 0.05  # share by which it differs from the next
STEEPEST_RISE = 0.6  # the power of time that values seldom outgrow
USUAL_ODDNESS = 0.03  # share by which a value may well fall, or rise beyond that, between picks
UNPICKED_DOUBT = 0.3  # share of the value, for each share of the time from the nearest pick
BORROWED_DOUBT = 0.1  # share of the value
STRAY = 2.5  # likely errors
GAP = (3, 0.2)  # periods, and share of the time, beyond which a neighbour's pick is borrowed

# Bandwidth
OVERTONES = 2.5  # the highest useful frequency, over the main one
BAND_SHARES = (0.0001, 0.99)  # of the power, below each end of the band
SPECTRUM_SMOOTHING = 0.01  # share of Nyquist
ABOVE_NOISE = 0.3  # share of the white noise, by which signal must exceed it
PEAK_WIDTH = 0.4  # share of the frequency on each side, over which a peak stands out
PEAK_HEIGHT = 1.3  # multiple of the median power there
LEAST_SWING = 0.05  # a live trace's rms, over its bias

# Statics
SAMPLED_SITES = 8  # supergathers that set the band, the limit and the weights in time
USUAL_SHIFT = 0.6  # periods: the default limit
CONVERTED_SHIFT = 2  # periods: the same for the slow S leg of P-S waves
LIVE_SHARE = 0.5  # of the traces, where the default window starts
FADE = 0.05  # share of the window at each end
AGREEMENT_WINDOW = 3  # periods on each side
LEAST_GAINS = ((0.25, 0.45), (1, 0.05))  # by the best agreement: the least weight in time
HELD_OUT = (0.12, 4)  # a stripe's width over the main frequency, and one stripe in how many
MOST_STRETCH = 2  # that counts towards the mean, where there is no stretch mute
WORTH_REFINING = 0.02  # periods, rms: a stretch of the shifts that calls for a second search
REFINED_REACH = 0.4  # periods
FEW_TRACES = 6  # at a station

# Choosing a flow
TRIAL_SITES = 6  # supergathers that the choices are tried on
JUDGED_SITES = 12  # and those in which weak parts are sought
SAMPLE_SIZE = 2_000_000  # samples in either, at most
BROAD = {1: 21, 2: 5}  # CDPs along each axis of a supergather, while statics are unknown
BAND_OCTAVES = 2
HIGHEST_CORNER = 0.7  # share of Nyquist
FEWEST_PERIODS = 10  # of the lowest corner, in the record
MOST_OCTAVES = 7  # that are tried, from the highest corner down
CLEAR_BAND = 0.5  # share of the best band's summed squares of semblance, before statics
USEFUL_BAND = 0.55  # share of the best half octave's agreement
GAIN_WINDOWS = (5, 20)  # periods
# A deeper mute leaves offsets that agree just for being alike, and loses the deep velocities.
INNER_MUTES = (0.08, 0.11, 0.15)  # shares of the slowest stacking velocity
WORTH_MUTING = 1.02  # multiple of the agreement without
ROUGH_RATIO = 0.4  # Vs/Vp, until it is picked
RATIO_SCAN = (0.25, 0.65)
MIRRORED = 0.2  # share by which the offsets of two such traces may differ
DIRECT_WAVE = 3  # periods after it that a P-S mute takes
WATER = ((1450, 1550), (4750, 5090))  # m/s, and ft/s
SHORTEST_STREAMER = 300  # m or ft: on a shorter spread, the velocity of water is that of wet soil
MOST_ROUNDS = 3  # of velocities and statics
SETTLED = 0.06  # periods, rms, by which the shifts change in a round

# The verdict
HELD_OUT_CDPS = (9, 24)  # one run in so many is kept out of every fit, and the most runs
LONG_LINE = 150  # CDPs, from which a run holds three
VERDICT_WINDOW = 6  # periods on each side
EDGE_WINDOW = 1  # the same, to tell where reflections begin and end
EDGE_SHARE = 0.5  # of the agreement in the longer window
SOME_AGREEMENT = 0.3  # correlation of near and far offsets, for any reflections
GOOD_AGREEMENT = 0.5
WEAK_SITE = 0.2  # the same, in one supergather
ABOVE_CHANCE = 3.5  # standard deviations
FULL_FOLD = 0.8  # share of the usual fold, below which a site counts as the line's end
FIRST_BREAK = 0.05  # share of a trace's greatest power
BREAK_GROUPS = 24  # ranges of offset, in each of which the median first break is taken
CURVED_BREAKS = 0.5  # periods by which those of a reflection come before their chord
FIRST_ARRIVALS = 2.5  # periods that they last
MOSTLY = 0.5  # share of the stack's coherent power
MULTIPLE_LEFT = 0.1  # share of the picks' semblance, along the picked velocity
