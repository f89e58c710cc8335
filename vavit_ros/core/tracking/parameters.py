"""Every number of the tracker, with its unit in its name. Odds and log ratios are natural logarithms.

One set serves all scenes. scripts/fit-activity fits `ACTIVITY_WEIGHTS`. The others were chosen by their
scores on scenes with truth, which scripts/vary gives for any change.
"""

from math import radians
from typing import NamedTuple


class Gait(NamedTuple):
    """A way to move: the deviations of level and upward speed, how long a speed lasts, and a random walk."""

    speed_m_s: float
    persistence_s: float
    rise_m_s: float
    wander_m_sqrt_s: float


# Time, and the rig's pose
SHORTEST_INTERVAL_S = 0.001
LONGEST_INTERVAL_S = 60.0
LONGEST_PREDICTION_S = 0.5  # a longer interval is predicted in pieces, so that modes can switch within it
POSE_LEAP_M = 1.0  # a step in the pose that is this much more than the fastest rig's is a reset of odometry
FASTEST_RIG_M_S = 5.0
DRIVE_DRIFT_SQRT_M = 0.03  # metres of error for the root of a metre driven
TURN_DRIFT_SQRT_RAD = 0.02  # radians for the root of a radian turned

# The state and its motion
NEAREST_M = 0.15  # to a sensor; a direction from nearer means nothing
KEPT_AWAY_M = 0.6
SIZE_SPREAD = 0.08  # of a head's true log size
SIZE_LASTS_S = 30.0  # how long a detector boxes one head in one way
ASPECT_SPREAD = 0.15
ASPECT_LASTS_S = 2.0
STAND = Gait(0.03, 0.3, 0.02, 0.02)
WALK = Gait(0.65, 1.5, 0.2, 0.02)
RISE_PERSISTENCE_S = 0.3  # heads only bob
FIRST_SPEEDS_M_S = (0.7, 0.7, 0.3)  # newcomers mostly walk in
BORN_WALKING = 0.5  # the probability
START_SHAPE = 0.3  # whoever has stood for t starts to walk at the rate shape / (scale + t)
START_SCALE_S = 1.5
START_OBSERVED_HZ = 0.25  # and at least at this rate while a sensor could tell
STOP_HZ = 1.0
RESTART_HZ = 0.1
OBSERVED_FOR_S = 0.3  # after a box or a voice
OUT_OF_SIGHT_S = 1.0  # after a box
PEAK_WIDTH_RAD = radians(8)  # see `Mixture.peaks`
LEAST_WEIGHT = 1e-9  # of a component
PRUNED_WEIGHT = 0.003  # of a hypothesis
VEM_ITERATIONS = 2

# Boxes
USUAL_SCORE = 0.7
CLUTTER = 0.15  # false and new boxes in a scan, for a unit volume of a box's four coordinates
CLUTTER_BY_SCORE = 4.0  # the fall of its logarithm from score 0 to 1
BOX_TAILS = (10.0, 10.0, 4.0, 4.0)  # degrees of freedom: real boxes jump more often than a Gaussian's
FOUND_AGAIN = 1.5  # log odds that somebody who was just found is found again
FOUND_AFTER_MISS = -1.5
FADING_S = 1.0  # in which those fall by 1
PROPAGATION_SWEEPS = 4
NEGLIGIBLE = 0.02  # odds, or share of a box
ADMITTED_SHARE = 0.4  # of α, below which a person counts as missed
SURE_SHARE = 0.8  # from which a box teaches
ERROR_LIMITS = (0.4, 4.0)  # of a detector's error, against the usual
ERROR_COUNT = 30  # boxes over which it is learned
MEASURE_EVERY_S = 0.3
VISIBLE_FOR_S = 1.5  # when the detector says no more

# Misses
NOTICING_HZ = 8.0  # at which somebody in plain view is found
LONGEST_SCAN_S = 0.5  # that one scan can stand for
MISS_EVERY_S = 0.07
MISS_POINTS = 7  # azimuths at which a component is weighed
MISS_PUSH = 0.6  # of the shift: repeated, a Gaussian would move farther out than the true density
HIDDEN_SHARE = 0.9  # of the rate that a nearer person takes away
HIDER_HEIGHTS = 1.5  # above their box's centre that they still hide
HIDER_LOG_SIZE = 0.15  # by which the hidden may seem nearer

# Appearance
FIRST_DISTANCE = 0.08  # to oneself, before any is measured
OTHERS_FARTHER = 2.3  # times, until two people are seen together
FIRST_DISTANCE_COUNT = 5
DISTANCE_COUNT = 100
LEAST_DISTANCE_GAP = 0.05
LOOK_CONTRAST = 5.0  # log ratio from the usual distance to oneself to that to another
MOST_LIKE = 4.0  # log ratio that one look can give
MOST_UNLIKE = 4.0
LEARN_EVERY_S = 0.11
RECENT_LOOKS_S = 0.32
PROTOTYPE_S = 4.0
KNOWN_LOOKS_S = 1.6  # from which a prototype can put an id right

# A block of sound
DIRECT_SHARE = 0.5  # of a talker's observations that carry the direct sound; the others are nobody's
BAND_TEMPER = 0.8  # neighbouring bands and blocks share their echoes, so each counts for less than one
STRAY_SHARE = 0.05  # of blocks that say nothing true at all
NOISE_SHARE = 3.0  # weight of the directions that noise came from
NOISE_VOICE = 0.05  # voice activity below which a block teaches those
NOISE_BLOCKS = 200
DIFFUSE_BANDS = 1.0  # in a block, that come from anywhere
ARRAY_ERROR_RAD = radians(2.8)  # an array is never quite where its file says, and echoes bias it
BLIND_BLUR_RAD = radians(15)  # echoes turn every sound towards an array's blind axes
BLOCK_ERROR_RAD = (radians(3), radians(30))  # across and up: floor and ceiling pull every block the same way
BEARING_TAILS = 4.0  # degrees of freedom: somebody unseen has mostly stayed, but may have gone far
AUDIBLE_SHARE = 0.2  # of a block, from which it tells of a person's direction
MODE_TEMPER = 1.8  # the worth of a block as evidence of walking
RANGE_TEMPER = 0.3  # and of range: a bearing's bias lasts
SAME_SIDE_COSINE = 0.7
VIEW_LASTS_S = 0.1
SOUND_LASTS_S = 0.2  # for which the last block holds when no more comes

# Whether anybody speaks
ACTIVITY_WEIGHTS = (0.64, 1.13, 0.78, 3.06, 0.3)  # fitted, of `Activity.terms`
ACTIVITY_MEMORIES_S = (0.058, 0.14)
SUREST_VOICE = 0.997
FRESH_LIMITS = (0.1, 2.0)  # frequencies; the cap keeps clatter from passing for speech
MOST_SWELL = 1.3  # log power
SILENCE_FALLS_S = 0.1

# Who speaks
SPEECH_START_HZ = 12.0
SPEECH_STOP_HZ = 0.08
JOIN_HZ = 0.13  # at which a second talker starts
YIELD_HZ = 0.35  # at which the first then stops
GIVE_UP_HZ = 0.005  # at which the second does
JOINER_LEADS = 0.55  # share of the blocks
PAUSES_IN_TURN = 0.01  # likewise
VOICED_OUTSIDE = 0.0015
SPEAKER_SHARPNESS = 2.4  # undoes the heavy tails with which a block's likelihood is spread over regions
MISLEADING_BLOCKS = 1e-4
UNKNOWN_TALKERS = 0.1  # how often somebody without a track starts to speak, against one known person
UNKNOWN_TALKERS_UNLOCATED = 0.7  # the same with one microphone, where they never get a track
LEAST_SPEECH = 0.05

# Lips and voices
LIPS_WORTH = 0.2  # of their log ratio, in each block
HIDDEN_TALKER = 0.2  # odds that somebody unknown speaks from a person's direction
VOICE_WORTH = 0.06  # of a window's log ratio, in each block
VOICE_WINDOW_S = 1.2
VOICE_HOP_S = 0.32
DOUBTFUL_LEAD = 0.15  # mean log ratio of a block, for the talker over the next, below which windows are made
CLEAR_LEAD = 0.1  # and above which a turn teaches
MOST_LEAD = 2.0
CLARITY_S = 3.0
ALONE_SHARE = 0.8
TURN_PAUSE_S = 0.45
SHORTEST_PRINT_S = 0.3
FIRST_PRINT_S = 0.47
PRINT_EVERY_S = 1.0
DECIDED_VOICE_S = 3.0  # of a turn, after which more of it changes little
LEARNED_VOICE_S = 8.0  # likewise of a person's print
LONGEST_TURN_S = 6.0
TAUGHT_LOG_ODDS = 1.0  # that a turn is its track's person's, before the voice is heard

# Birth by voice
TALKER_ELEVATION_RAD = radians(5)
TALKER_ELEVATION_SPREAD_RAD = radians(20)
LEAST_TALKER_DENSITY = 1e-3
FAVOUR_AHEAD = 0.05  # so that a line of microphones settles on one side
PERSONAL_SPACE_RAD = radians(14)  # sound from this near to a known person is theirs
SHRUNK_DELAYS = 0.6  # echoes may shorten the delays between microphones to this share
TALKER_FORGETTING = 0.05  # in a block
RIVAL_MARGIN = 1.5  # how much better than anybody known a new talker must explain a block
NOISE_MARGIN = 1.5  # and than known noise
TALKER_LEAP_RAD = radians(35)
SUPPORT_GAINED = 2.4  # log ratio of a block, at most
SUPPORT_LOST = 0.8
SUPPORT_KEPT = 0.985  # share, in a block
SUPPORT_KEPT_IN_SILENCE = 0.9
SUPPORT_NEEDED = 7.4
STEP_ASIDE_RAD = radians(24)
SUPPORT_PATIENT = 14.0  # while a little more speech would tell whether the voice is known
VOICE_RANGES_M = (0.8, 1.5, 2.8, 5.2)
VOICE_RANGE_SPREAD = 0.2  # share of each
FIRST_BEARING_ERROR_RAD = (radians(4), radians(12))
TRUSTED_ELEVATION = 0.25  # share of what a flat array hears; the rest is from floor and ceiling
STEEPEST_VOICE_RAD = 1.0
HEIGHT_SPREAD_M = 0.4
MIRROR_APART_RAD = radians(20)  # a mirror image nearer than this is no hypothesis of its own

# Existence, as log odds
LEAST_EXISTENCE = -4.0
MOST_EXISTENCE = 5.0
FIRST_BOX_EXISTENCE = -3.0
CONFIRMED_EXISTENCE = 1.5
BOX_EVIDENCE = 3.8  # of a box with the usual score, at most
BOX_EVIDENCE_BY_SCORE = 20.0
LEAST_BOX_EVIDENCE = 2.0
CLUTTER_LASTS_S = 0.15
VOICE_EVIDENCE = 0.5  # of a block
TWIN_BOX = 0.4  # of its size: a box this near to somebody's is theirs too
STAY_S = 300.0  # after which people have left, on average
TENTATIVE_FOR_S = 1.1
ESTABLISHED_S = 0.6
GRACE_S = 0.2
LOST_AFTER_S = 5.0
DIFFUSE_RAD = radians(60)
REVIEW_S = 0.2

# Identity
SEEN_NEWCOMER_VOLUME = 4.0  # square radians times log range in which they turn up, over how often they do
HEARD_NEWCOMER_VOLUME = 2.0
WANDERED_ODDS = (0.025, 0.7)  # of somebody absent turning up in a place, against a newcomer: see `Wandering`
WALKING_M_S = 0.3
RESTLESS_S = 1.0  # of observed walking, after which the higher odds hold
SETTLING_S = 120.0
WANDERING_S = 5.0
PLACE_TAILS = 4.0
EMERGING_M = 0.1  # by which first boxes are off, as they show only a part of somebody
EMERGING_RANGE = 0.2  # likewise, as a share
PLACE_SLACK_RAD = radians(2)
LOOKS_WORTH = 2.0  # independent looks that a prototype is worth
MISTAKEN_LOG_RATIO = 1.5  # of recent looks, for another person against one's own
CROSSED_WITHIN_S = 3.0
TWIN_WITHIN_S = 0.3  # for which a new track may have shared its boxes with an old one
APART_AFTER_S = 0.5  # two people who were both observed for this long are two
STAYED_LOG_ODDS = 2.0  # that a turn from somebody's place is theirs
NEW_VOICE_LOG_ODDS = -3.0
NEW_VOICE_S = 2.0  # of both prints, before a voice can be found new

# Output
LASTING_ERROR = (
    0.018,
    0.027,
)  # of a detector that states none, across and up, as a share of the box's height
UNSEEN_ERROR_RAD = radians(4.5)
UNSEEN_ERROR_S = 1.2  # after the last box, in which that error grows
KNOWN_RANGE_SPREAD = 0.25  # share of the range, below which somebody who was only heard has a position

# The paper's own choices
PAPER_GAIT = Gait(0.25, 1.0, 0.15, 0.03)
FIRST_NOISE_FACTOR = 1.0
NOISE_FACTORS = (0.3, 8.0)  # least and most
NOISE_LEARNING_S = 1.0
SEQUENCE_BOXES = 4
SEQUENCE_LOG_RATIO = 27.0  # its τ
BAND_SHARPNESS = 3.0  # as `SPEAKER_SHARPNESS`
NOBODYS_BANDS = 0.3  # the prior of its index 0, against one person
SPEAKING_SHARE = 0.42  # its γ
