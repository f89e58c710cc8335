"""`Tracker` on generated input, fair and foul: no traceback, no NaN, no invalid covariance."""

from dataclasses import asdict, replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from staging import RIG, Actor, during, stage

from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_DETECTIONS, MAX_PEOPLE
from vavit_ros.core.observations import Directions, Heads, Observation
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.model import MicrophoneArray, Rig
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.tracking.tracker import Tracker
from vavit_ros.tools.simulation.microphones import cloud, line, ring

FOUL = [np.nan, np.inf, -np.inf, 0.0, -1.0, 1e-30, 1e30, 1.0, np.pi / 2, 2000.0]
CAMERAS = [
    RIG.camera,
    Camera.from_fov(64, 48, 170),
    Camera.from_fov(4000, 3000, 8),
    replace(RIG.camera, distortion=(-0.4, 0.2, 0.01, -0.01, -0.1), boxes="body"),
    replace(RIG.camera, fx=200.0, fy=200.0, distortion=(0.1, -0.05), fisheye=True),
    None,
]
ARRAYS = [ring(4), line(2), cloud(5), MicrophoneArray(((0, 0, 0), (0, 0, 0.1)))]


def assert_sound(step):
    ids = [speaker.id for speaker in step.speakers]
    assert ids == sorted(set(ids)) and min(ids, default=1) >= 1 and len(ids) <= MAX_PEOPLE
    for speaker in step.speakers:
        assert 0 <= speaker.confidence <= 1 and 0 <= speaker.speaking_probability <= 1
        assert abs(speaker.azimuth) <= np.pi and abs(speaker.elevation) <= np.pi / 2
        assert speaker.box is None or min(speaker.box[2:]) > 0
        for name, value in asdict(speaker).items():
            assert value is None or np.isfinite(value).all(), name
            if name.endswith("covariance") and value is not None and any(value):
                matrix = np.reshape(value, (round(len(value) ** 0.5), -1))
                assert np.allclose(matrix, matrix.T) and matrix.diagonal().min() > 0, name
                scale = np.sqrt(matrix.diagonal())
                assert np.linalg.eigvalsh(matrix / np.outer(scale, scale)).min() > 0, name


def some_actor(random):
    path = [(time, random.normal(0, 35), 10 ** random.uniform(-0.6, 1)) for time in (0, 1, 2.5, 4)]
    speaks, found = (during(*np.sort(random.uniform(-1, 5, (3, 2)))) for _ in range(2))
    return Actor(path, speaks, found, random.choice([0.1, 0.1, -1.0, 3.0]))


def spoilt(values, random):
    values = np.array(values)
    foul = random.random(values.shape) < 0.2
    values[foul] = random.choice(FOUL, foul.sum())
    return values


def spoil_sound(sound, random):
    if isinstance(sound, Directions):
        return Directions(sound.time, *spoilt(random.normal(0, 3, (2, random.choice([1, 3, 100]))), random))
    name = random.choice(["voice", "phases", "weights", "working", "time"])
    if name == "working":
        return replace(sound, working=random.random(len(sound.working)) < 0.5)
    value = getattr(sound, name)
    return replace(sound, **{name: random.choice(FOUL) if np.isscalar(value) else spoilt(value, random)})


def spoil_heads(heads, random):
    name = random.choice(["boxes", "scores", "descriptors", "length", "looked", "copies"])
    if name == "length":
        return replace(heads, descriptors=random.normal(size=(len(heads.boxes), random.integers(4))))
    if name == "looked":
        return Heads(heads.time, looked=False)
    if name == "copies":
        boxes = np.repeat(heads.boxes, 3, axis=0) * random.normal(1, 0.02, (3 * len(heads.boxes), 4))
        return Heads(heads.time, boxes, np.ones(len(boxes)))
    return replace(heads, **{name: spoilt(getattr(heads, name), random)})


def spoil(observation, random):
    kind = random.integers(6)
    if kind == 0:
        return replace(
            observation, sounds=tuple(spoil_sound(each, random) for each in observation.sounds * 2)
        )
    if kind == 1 and observation.heads:
        return replace(observation, heads=spoil_heads(observation.heads, random))
    if kind == 2:
        turn = Rotation.from_quat(random.normal(size=4)).as_matrix()
        place = spoilt(random.normal(0, 0.5, 3), random)
        return replace(
            observation, orientation=turn if random.random() < 0.8 else turn * np.nan, position=place
        )
    if kind == 3 and observation.heads:
        return replace(observation, camera=CAMERAS[random.integers(len(CAMERAS))])
    return replace(observation, **[{"heads": None}, {"sounds": ()}][random.integers(2)])


def generated(seed):
    """A rig, and a scene in which some steps are spoilt, and the clock stalls, steps back or leaps."""
    random = np.random.default_rng(seed)
    pose = {
        "position": tuple(random.normal(0, 1, 3)),
        "rpy_deg": tuple(random.choice([0, 0, 90, 37, 180], 3)),
    }
    rig = Rig(CAMERAS[seed % len(CAMERAS)], replace(ARRAYS[random.integers(len(ARRAYS))], **pose))
    actors = [some_actor(random) for _ in range(random.integers(1, 7))]
    shift, foul, observations = random.choice([0, -50, 1.7e9]), random.choice([0.05, 0.5]), []
    for each in stage(actors, 4, rig, random.choice(["bands", "directions"]), seed=seed):
        shift += random.choice([0, -0.04, -0.3, 3, 1e5], p=[0.94, 0.03, 0.01, 0.015, 0.005])
        sounds = tuple(replace(sound, time=sound.time + shift) for sound in each.sounds)
        each = replace(each, time=each.time + shift, sounds=sounds)
        observations.append(spoil(each, random) if random.random() < foul else each)
    return rig, observations


@pytest.mark.filterwarnings(
    "ignore::RuntimeWarning"
)  # from sums over the foul numbers, which are then dropped
@pytest.mark.parametrize(("equations", "seeds"), [("mended", range(18)), ("printed", range(18, 24))])
def test_any_input_gives_sound_output(equations, seeds):
    listed = 0
    for seed in seeds:
        rig, observations = generated(seed)
        for step in map(Tracker(rig, Settings().with_values({"equations": equations})).step, observations):
            assert_sound(step)
            listed += len(step.speakers)
    assert listed > 20 * len(seeds)


def test_a_crowd_past_the_limits_is_cut_to_them():
    corners = 100.0 * np.stack(np.meshgrid(range(40), range(10)), -1).reshape(-1, 2)
    heads = Heads(0.0, np.c_[corners, np.full((400, 2), 30)], np.full(400, 0.95))
    tracker = Tracker(Rig(Camera.from_fov(4000, 1000, 60)))
    steps = [tracker.step(Observation(frame / 25, frame + 1, heads)) for frame in range(5)]
    assert_sound(steps[-1])
    assert len(steps[-1].speakers) == MAX_PEOPLE
    assert tracker.skipped_boxes == 5 * (400 - MAX_DETECTIONS)


@pytest.mark.parametrize("time", [np.nan, np.inf])
def test_a_time_that_is_no_number_is_refused(time):
    with pytest.raises(InputError, match="time"):
        Tracker(RIG).step(Observation(time))
