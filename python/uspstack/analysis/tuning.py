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
QUIET = 0.02  # share of the usual power, below which a window counts for little
HALF_FOLD = 6  # traces whose semblance counts for half
TRIAL_STEPS = (0.015, 0.04)  # share of the value, least and most
TRIAL_MOVEOUT = 0.6  # periods that the far trace moves from one trial to the next

# Events
SOME_EVIDENCE = 4.0  # semblance over that of chance, for an event
GOOD_EVIDENCE = 7.0  # the same, for at least one event of a function
MOST_EVENTS = 80  # in a spectrum
WEAKEST_EVENT = 0.08  # share of the strongest
SHARPENING = 5  # a peak's half width over its likely error
SUPPORT = (1.5, 0.04)  # periods, and share of the value, within which neighbours confirm an event
CORRIDOR = 0.12  # share of the guide's value

# Primaries
STRAIGHT_REACH = 2.0  # offsets that a straight line is tried on, over velocity times time
STRAIGHTER = (0.95, 1.15)  # a line's semblance over the hyperbola's: no doubt, and no reflection
MULTIPLE_TIME = 0.75  # periods from where it is predicted
MULTIPLE_VELOCITY = 0.03  # share
LEAST_ECHOES = 3  # events that repeat others at one delay, to be taken for multiples
CLEAR_EVENT = 0.3  # share of the strongest, for an event to predict multiples or cast a shadow
SHADOW = 0.25  # share of its weight that an event keeps under a faster one
SHADOW_SLOWER = 0.03  # share of the velocity
APART = 1.75  # periods between picks
ROUGHNESS = 0.15  # strongest events that a change of layer by a factor of e costs
LAYER_VELOCITIES = (0.55, 2.5)  # multiples of the stacking velocity
LAYER_P_SHARES = (0.09, 0.45)  # of a layer's P-S time, for Vs/Vp of about 0.1 and 0.8
RIVAL_APART = 0.08  # share of the value
RIVAL_WEIGHT = 0.8  # share of the picked trend's
RATIO_STEP = 0.02  # share of the value
RATIO_REFINEMENT = 0.15  # share of the value

# Along the line
LATERAL_SCATTER = 0.015  # share by which a function is off the line through its neighbours
LATERAL_TREND = 0.05  # share by which it differs from the next
UNPICKED_DOUBT = 0.3  # share of the value, for each share of the time from the nearest pick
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
FIT_STRETCH = 1.5  # the most stretch that is fitted
LIVE_SHARE = 0.5  # of the traces, where the default window starts
FADE = 0.05  # share of the window at each end
AGREEMENT_WINDOW = 3  # periods on each side
LEAST_GAIN = 0.05  # share of the greatest weight in time
HELD_OUT = (0.12, 4)  # a stripe's width over the main frequency, and one stripe in how many
WORTH_REFINING = 0.15  # periods, rms: shifts that call for a second search
REFINED_REACH = 0.4  # periods
FEW_TRACES = 6  # at a station
TW = 1
FW = 2
RS = 1.5
RSH = 0
RR = 0.15
SHARE = 0.5
