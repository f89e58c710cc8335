"""Plays the built-in scene into the three nodes, and prints what /speakers says."""

from __future__ import annotations

import math
import sys
from typing import Any

from vavit_ros.core.errors import InputError
from vavit_ros.core.settings.all import Settings
from vavit_ros.msg import SpeakerArray
from vavit_ros.ros import topics
from vavit_ros.ros.stamps import to_seconds
from vavit_ros.tools.harness.session import live_session
from vavit_ros.tools.simulation.recording import recording_of
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.scene import Scene

SCENARIO = Scenario(seed=1, duration=15, people=2)
_PRINT_EVERY = 0.5


def main() -> int:
    """The exit status is 1 if nobody was seen, or nobody heard."""
    seen: set[int] = set()
    heard: set[int] = set()
    printed = -math.inf

    def on_speakers(message: Any) -> None:
        nonlocal printed
        seen.update(person.id for person in message.speakers if person.visible)
        heard.update(person.id for person in message.speakers if person.speaking)
        time = to_seconds(message.header.stamp) - session.start
        if time >= printed + _PRINT_EVERY:
            printed = time - time % _PRINT_EVERY
            print(f"{time:5.1f} s  {' | '.join(map(_describe, message.speakers)) or 'nobody'}", flush=True)

    print(f"{SCENARIO.people} simulated people walk and talk for {SCENARIO.duration:g} s.", flush=True)
    with live_session(recording_of(Scene(SCENARIO)), Settings()) as session:
        session.listen(topics.SPEAKERS, SpeakerArray, on_speakers)
        print("/speakers says:", flush=True)
        for _ in session.play():
            pass
    print(f"Seen: {_listed(seen)}. Heard speaking: {_listed(heard)}.")
    return 0 if seen and heard else 1


def _describe(person: Any) -> str:
    side = f"{abs(math.degrees(person.azimuth)):3.0f} deg {'left' if person.azimuth > 0 else 'right':5}"
    place = person.position
    distance = f"{math.hypot(place.x, place.y, place.z):4.1f} m" if person.has_position else "   ? m"
    return f"id {person.id}: {side} {distance} {'SPEAKING' if person.speaking else 'silent':8}"


def _listed(ids: set[int]) -> str:
    return ", ".join(f"id {number}" for number in sorted(ids)) or "nobody"


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (InputError, KeyboardInterrupt) as error:
        sys.exit(f"demo: {str(error) or 'interrupted'}")
