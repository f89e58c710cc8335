"""Where heads fall in the picture, and what a detector would make of them."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.observations import Heads
from vavit_ros.tools.simulation.scene import Scene

DESCRIPTOR_LENGTH = 16
_WIDEST = np.radians(70)
_BOX_ERROR = 0.05
_MISSES = 0.04
_LAPSES, _LAPSE = 0.04, 0.6
_CLUTTER = 0.07
_DESCRIPTOR_SAMPLES = 25


def true_boxes(scene: Scene, time: float, yaw: float = 0.0) -> tuple[Array, Array]:
    """(K,) ids and (K, 4) left, top, width and height: also outside the image, up to 70 degrees off axis."""
    positions = scene.positions(time, yaw)
    people = np.flatnonzero(positions[:, 0] > np.cos(_WIDEST) * np.linalg.norm(positions, axis=1))
    ahead = positions[people]
    sizes = scene.head_sizes[people] * scene.camera.magnification(ahead) / ahead[:, :1]
    return people + 1, np.hstack([scene.camera.to_pixels(ahead) - sizes / 2, sizes])


def detect(scene: Scene, time: float, yaw: float = 0.0) -> Heads:
    """Noisy boxes, in no order, with colour histograms.

    Hidden heads are missed, and others now and then, for a frame or for a moment. Some boxes show nobody.
    """
    scenario, camera = scene.scenario, scene.camera
    random = scenario.random("detections", round(time * 1000))
    ids, boxes = true_boxes(scene, time, yaw)
    centres, sizes = boxes[:, :2] + boxes[:, 2:] / 2, boxes[:, 2:]
    inside = ((centres >= 0) & (centres < [camera.width, camera.height])).all(1)
    lapsed = scenario.random("lapses", int(time / _LAPSE)).random(scenario.people)[ids - 1] < _LAPSES
    found = inside & ~_hidden(centres, sizes) & ~lapsed & (random.random(len(ids)) > _MISSES)
    false = random.poisson(_CLUTTER)
    centres = np.vstack([centres[found], random.uniform(0, [camera.width, camera.height], (false, 2))])
    sizes = np.vstack([sizes[found], scene.head_sizes[0] * camera.focal / random.uniform(1.5, 5, (false, 1))])
    centres = centres + sizes * random.normal(0, _BOX_ERROR, sizes.shape)
    sizes = sizes * np.exp(random.normal(0, _BOX_ERROR, sizes.shape))
    scores = np.append(random.uniform(0.55, 1, found.sum()), random.uniform(0.4, 0.8, false))
    looks = np.vstack(
        [_clothes(scene)[ids[found] - 1], random.dirichlet(np.full(DESCRIPTOR_LENGTH, 2), false)]
    )
    descriptors = random.gamma(_DESCRIPTOR_SAMPLES * looks + 0.2)
    descriptors /= descriptors.sum(1, keepdims=True)
    order = random.permutation(len(scores))
    return Heads(time, np.hstack([centres - sizes / 2, sizes])[order], scores[order], descriptors[order])


def _hidden(centres: Array, sizes: Array) -> Array:
    """(K,) whether a nearer head, or the body below it, covers each head's centre."""
    across, down = np.moveaxis((centres[:, None] - centres) / sizes, -1, 0)
    covered = (down > -0.6) & (abs(across) < np.where(down > 0.7, 1.2, 0.6))
    return (covered & (sizes[:, 1] > sizes[:, None, 1])).any(1)


def _clothes(scene: Scene) -> Array:
    return scene.scenario.random("clothes").dirichlet(np.full(DESCRIPTOR_LENGTH, 2), scene.scenario.people)
