"""One step as a picture, for `vavit render` and for the live image topic."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.mounting import published_speaker, upright_camera, upright_image
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.files.drawing import above
from vavit_ros.files.drawing.canvas import HEIGHT, Canvas
from vavit_ros.files.drawing.history import History
from vavit_ros.files.drawing.lanes import draw_lanes
from vavit_ros.files.drawing.palette import FAINT, GROUND
from vavit_ros.files.drawing.picture import Picture

MOST_HEIGHT, MOST_ASPECT = 720, 4


class Painter:
    """Paints successive steps: the camera's view, and beside it the view from above and recent speech.

    ellipses: also show what sight, hearing and motion alone say of each person's place.
    height: in pixels; by default the camera's, within 480 to 720.
    """

    def __init__(self, ellipses: bool = False, height: int | None = None) -> None:
        self._ellipses, self._height = ellipses, height
        self._history, self._above = History(), above.Above()

    def skip(self, step: SpeakerArray, camera: Camera | None) -> None:
        """Take a step that is not shown, for the trails and the speech of those that are."""
        self._history.add(_upright(step, camera))

    def paint(self, step: SpeakerArray, camera: Camera | None, image: Array | None = None) -> Array:
        """A new BGR image with even sides. `image` is the camera's, in BGR; it is shown upright."""
        step = _upright(step, camera)
        self._history.add(step)
        image = upright_image(image, camera) if camera and image is not None else None
        camera = upright_camera(camera) if camera and camera.width else None
        height = _even(
            self._height or min(max(camera.height if camera else MOST_HEIGHT, HEIGHT), MOST_HEIGHT)
        )
        width = _even(height * min(camera.width / camera.height, MOST_ASPECT)) if camera else 0
        pixels = np.empty((height, width + _even(above.WIDTH * height / HEIGHT), 3), np.uint8)
        if camera:
            picture = Picture(Canvas(pixels[:, :width]), camera)
            picture.draw_ground(image)
            picture.draw_people(step, self._history)
            if self._ellipses:
                picture.draw_ellipses(step)
        panel = Canvas(pixels[:, width:])
        panel.clear(GROUND)
        panel.text("from above", 16, 20, FAINT, 11)
        self._above.draw(panel, step, self._history, camera)
        draw_lanes(panel, step, self._history)
        return pixels


def _upright(step: SpeakerArray, camera: Camera | None) -> SpeakerArray:
    """With the upright picture's pixels: those that a camera with the opposite mounting would publish."""
    if not (camera and camera.width) or camera.is_upright:
        return step
    turn = camera.rotate_deg if camera.mirrored else -camera.rotate_deg % 360
    opposite = replace(upright_camera(camera), rotate_deg=turn, mirrored=camera.mirrored)
    return replace(step, speakers=tuple(published_speaker(each, opposite) for each in step.speakers))


def _even(length: float) -> int:
    return 2 * max(round(length / 2), 1)
