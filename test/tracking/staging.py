"""Scenes by script: people on given paths, as boxes and as ideal sound, with no room to render."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vavit_ros.core.audio.bands import BINS, FREQUENCIES, microphone_pairs
from vavit_ros.core.observations import BLOCK, Directions, Heads, Observation, SoundFeatures
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.model import Rig
from vavit_ros.core.rig.rotations import from_rpy, to_angles, wrap
from vavit_ros.core.tracking.tracker import Tracker
from vavit_ros.tools.simulation.microphones import ring

RIG = Rig(Camera.from_fov(640, 480, 70), ring(6))
SIZES = {"head": ([0.19, 0.25], 0.0), "body": ([0.55, 1.7], -0.73)}  # metres, and the centre over the head's


def during(*spans):
    return lambda time: any(start <= time < end for start, end in spans)


ALWAYS, NEVER = during((-np.inf, np.inf)), during()


@dataclass(frozen=True)
class Actor:
    """path: (time, azimuth in degrees, range in metres) in a fixed frame; steady motion between them."""

    path: list[tuple[float, float, float]]
    speaks: Callable[[float], bool] = NEVER
    found: Callable[[float], bool] = ALWAYS
    height: float = 0.15

    def at(self, time, yaw_deg=0.0, origin=(0, 0, 0)):
        """The head in the frame of a rig that is turned so, and stands there."""
        times, azimuths, ranges = np.transpose(self.path)
        azimuth, reach = np.radians(np.interp(time, times, azimuths)), np.interp(time, times, ranges)
        place = np.array([reach * np.cos(azimuth), reach * np.sin(azimuth), self.height])
        return (place - origin) @ from_rpy(0, 0, np.radians(yaw_deg))


def standing(azimuth, reach=2.0, **rest):
    return Actor([(0, azimuth, reach)], **rest)


def stage(actors, times, rig=RIG, sound=None, yaw_deg=None, descriptors=True, seed=0, drive=None):
    """An observation for each frame time; for a number, 25 a second until then.

    `sound` is "bands", "directions" or None. `yaw_deg` gives the rig's turn at a time, and `drive` its place.
    """
    times = np.arange(round(times * 25)) / 25 if np.isscalar(times) else times
    eyes, ears, blocks = np.random.default_rng([seed, 0]), np.random.default_rng([seed, 1]), 0
    for frame, time in enumerate(map(float, times), 1):
        yaw, sounds = yaw_deg(time) if yaw_deg else 0.0, []
        origin = np.array(drive(time) if drive else (0, 0, 0), float)
        while sound and blocks * BLOCK <= time + 1e-6:
            start, blocks = blocks * BLOCK, blocks + 1
            mouths = [actor.at(start, yaw, origin) - [0, 0, 0.06] for actor in actors if actor.speaks(start)]
            rays = (np.reshape(mouths, (-1, 3)) - rig.array.position) @ rig.array.rotation
            sounds.append({"bands": _bands, "directions": _directions}[sound](start, rays, rig.array, ears))
        heads = _heads(actors, time, (yaw, origin), rig.camera, descriptors, eyes) if rig.camera else None
        turn = from_rpy(0, 0, np.radians(yaw)) if yaw_deg else None
        pose = {"orientation": turn, "position": origin if drive else None}
        yield Observation(time, frame if heads else None, heads, tuple(sounds), **pose)


def play(actors, times, rig=RIG, settings=None, **staging):
    return list(map(Tracker(rig, settings).step, stage(actors, times, rig, **staging)))


def between(steps, start, end=np.inf):
    return [step for step in steps if start <= step.time < end]


def all_ids(steps):
    return {speaker.id for step in steps for speaker in step.speakers}


def error_deg(speaker, place):
    return abs(np.degrees(wrap(speaker.azimuth - np.arctan2(place[1], place[0]))))


def nearest(step, place):
    return min(step.speakers, key=lambda speaker: error_deg(speaker, place))


def id_of(actor, steps, time):
    """The id of the track that is on this actor then."""
    step = between(steps, time)[0]
    speaker = nearest(step, actor.at(step.time))
    assert error_deg(speaker, actor.at(step.time)) < 5
    return speaker.id


def talk_share(steps, identity):
    return np.mean([any(each.speaking and each.id == identity for each in step.speakers) for step in steps])


def _heads(actors, time, pose, camera, described, random):
    """Noisy boxes of those who are in the picture, and not behind somebody else."""
    places, boxes, descriptors = [actor.at(time, *pose) for actor in actors], [], []
    metres, lift = SIZES[camera.boxes]
    for number, (actor, (x, y, z)) in enumerate(zip(actors, places, strict=True)):
        hidden = any(0 < ahead < x - 0.2 and abs(y / x * ahead - left) < 0.12 for ahead, left, _ in places)
        if actor.found(time) and abs(y) * camera.fx < x * camera.cx and not hidden:
            size = camera.focal * metres / x * np.exp(random.normal(0, 0.03, 2))
            centre = (
                [camera.cx, camera.cy] - camera.focal * [y, z + lift] / x + size * random.normal(0, 0.03, 2)
            )
            boxes.append([*(centre - size / 2), *size])
            clothes = np.random.default_rng(number).dirichlet(np.ones(16))
            descriptors.append(random.dirichlet(60 * clothes + 0.2))
    looks = np.reshape(descriptors, (-1, 16)) if described else None
    return Heads(time, np.reshape(boxes, (-1, 4)), np.full(len(boxes), 0.9), looks)


def _directions(time, rays, _array, random):
    return Directions(time, *(to_angles(rays) + random.normal(0, np.radians(2), (len(rays), 2))).T)


def _bands(time, rays, array, random):
    """Plane waves with noisy phases at a third of the frequencies. Of two talkers, one leads each block."""
    first, second = microphone_pairs(len(array.microphones))
    phases, weights = random.normal(0, 0.6, (BINS, len(array.microphones))), np.zeros(BINS, np.float32)
    if len(rays):
        ray = random.choice(rays)
        phases += 2 * np.pi * np.outer(FREQUENCIES, array.microphones @ ray / np.linalg.norm(ray)) / 343
        weights[random.random(BINS) < 0.3] = 1
    pairs = np.exp(1j * (phases[:, first] - phases[:, second])).astype(np.complex64)
    return SoundFeatures(time, 0.98 if len(rays) else 0.01, pairs, weights, np.ones(phases.shape[1], bool))
