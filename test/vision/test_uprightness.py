"""A camera that is turned, and whose rig does not say so."""

import numpy as np
import pytest

from vavit_ros.core.vision.detector import PersonDetector


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_turned_faces_get_one_warning_with_the_turn_that_mends_them(portrait, caplog, degrees):
    detector, image = PersonDetector(), np.rot90(portrait, degrees // 90)
    for look in range(12):
        detector.detect(image, look / 4)
    warnings = [each for each in caplog.messages if "rotate_deg" in each]
    assert [f"turn of {degrees} degrees" in each for each in warnings] == [True] * bool(degrees)
