"""A simulated scene as messages, and /speakers against its truth."""

import math
from functools import cache
from itertools import pairwise

import cv2
import numpy as np
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import Header

from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.observations import BLOCK
from vavit_ros.core.rig.rotations import to_angles
from vavit_ros.ros.conversions import heads_to_message
from vavit_ros.ros.drawing import image_to_message
from vavit_ros.ros.stamps import to_seconds, to_stamp
from vavit_ros.tools.harness.sensors import audio_messages
from vavit_ros.tools.simulation.film import Film
from vavit_ros.tools.simulation.hearing import Recorder
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.scene import Scene
from vavit_ros.tools.simulation.sight import detect

EPOCH = 1_700_000_000
SAMPLES = round(BLOCK * RATE)


@cache
def conversation():
    """Two people who keep to their own sides, and speak in turn."""
    return Scene(Scenario(seed=1, duration=20, people=2))


def header(time):
    return Header(stamp=to_stamp(EPOCH + time))


def time_of(message):
    return round(to_seconds(message.header.stamp) - EPOCH, 4)


def times(start, end):
    return [round(n * BLOCK, 2) for n in range(round(start / BLOCK), round(end / BLOCK))]


def ids(step):
    return [speaker.id for speaker in step.speakers]


def longest_gap(steps):
    stamps = sorted(map(time_of, steps))
    return max(later - earlier for earlier, later in pairwise(stamps))


def true_angles(scene, time, yaw=0.0):
    return to_angles(scene.positions(time, yaw))


def degrees_apart(first, second):
    return abs(math.degrees(math.remainder(first - second, math.tau)))


def compressed(image, time, extension=".jpg"):
    return CompressedImage(
        header=header(time), format=extension[1:], data=cv2.imencode(extension, image)[1].tobytes()
    )


class Sensors:
    """A scene's messages at any time, by topic."""

    def __init__(self, scene):
        self.scene, self._film, self._recorder = scene, None, Recorder(scene)

    def picture(self, time, yaw=0.0):
        self._film = self._film or Film(self.scene)
        return self._film.image(time, yaw)

    def image(self, time, yaw=0.0):
        return {"image_raw": image_to_message(self.picture(time, yaw), header(time))}

    def heads(self, time, yaw=0.0):
        size = self.scene.camera.width, self.scene.camera.height
        return {"heads": heads_to_message(detect(self.scene, time, yaw), header(time), size, False)}

    def samples(self, yaw=0.0):
        return self._recorder.record(SAMPLES, yaw)

    def sound(self, time, yaw=0.0):
        """Call it for each block in turn."""
        return audio_messages(self.samples(yaw), RATE, header(time))


def match_people(scene, step, yaw=0.0):
    """The speaker nearest to each true person."""
    azimuths = true_angles(scene, time_of(step), yaw)[:, 0]
    return [min(step.speakers, key=lambda each: degrees_apart(each.azimuth, truth)) for truth in azimuths]


def speaking_agreement(scene, steps):
    """The share of steps in which all, and only, those who speak are marked."""
    marked = [[each.speaking for each in match_people(scene, step)] for step in steps]
    return np.mean(np.all(np.equal(marked, [scene.speaking(time_of(step)) for step in steps]), axis=1))
