"""What `Tracker` does with voices and lips. Each actor hums a pitch, and a stand-in model tells pitches."""

from dataclasses import replace

import numpy as np
import pytest
from staging import NEVER, RIG, Actor, all_ids, between, during, error_deg, id_of, stage, standing, talk_share

from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.observations import BLOCK
from vavit_ros.core.rig.model import Rig
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.tracking import tracker as tracker_module

TIMES = np.arange(round(BLOCK * RATE)) / RATE


class PitchPrinter:
    def __init__(self):
        self.seconds = 0.0

    def embed(self, samples):
        self.seconds += len(samples) / RATE
        actor = round(np.abs(np.fft.rfft(samples)).argmax() * RATE / len(samples) / 200)
        return np.eye(256, dtype=np.float32)[actor]


@pytest.fixture
def printer(monkeypatch):
    printer = PitchPrinter()
    monkeypatch.setattr(tracker_module, "load_voice_printer", lambda _: printer)
    return printer


def syllables(time):
    return 0.5 + 0.5 * np.sin(2 * np.pi * 3.3 * time + 2 * np.sin(4 * time))


def play(actors, seconds, rig=RIG, lips=NEVER, settings=None):
    """With no array in the rig, the features are one microphone's. Mouths are read while `lips` says."""
    tracker, steps = tracker_module.Tracker(rig, settings), []
    for each in stage(actors, seconds, sound="bands"):
        [sound], talking = each.sounds, [actor.speaks(each.time) for actor in actors]
        hum = sum(np.sin(2 * np.pi * 200 * (3 + k) * TIMES) * on for k, on in enumerate(talking))
        sound = replace(
            sound, samples=(hum * (0.05 + syllables(each.time)) + 1e-4 * np.cos(9e3 * TIMES)).astype("f4")
        )
        if not rig.array:
            sound = replace(sound, phases=sound.phases[:, :0], working=np.ones(1, bool))
        mouths = 0.1 * syllables(each.time) * np.array(talking[: len(each.heads.boxes)], float)
        heads = replace(each.heads, mouths=mouths if lips(each.time) else None)
        steps.append(tracker.step(replace(each, heads=heads, sounds=(sound,))))
    return steps


def test_a_known_voice_from_a_new_place_moves_that_person(printer):
    mover = Actor([(4, 100, 2), (7, 220, 2)], speaks=during((0, 3), (8, 10)))
    steps = play([mover, standing(-60, speaks=during((3.5, 6)))], 10)
    assert id_of(mover, steps, 9.5) == id_of(mover, steps, 2.5) == 1
    assert [each.id for each in steps[-1].speakers] == [1, 2]


def test_a_new_voice_from_an_old_place_is_somebody_new(printer):
    steps = play([standing(100, speaks=during((0, 4))), standing(100, speaks=during((6, 10)))], 10)
    assert talk_share(between(steps, 1, 3.9), 1) > 0.9 and talk_share(between(steps, 9), 2) > 0.9


def test_a_face_that_speaks_with_a_known_voice_gets_that_id(printer):
    mover = Actor([(3.5, 120, 2), (7, 0, 2)], speaks=during((0, 3), (8, 11)))
    steps = play([mover], 11)
    assert id_of(mover, steps, 7.5) == 2
    assert [(each.id, each.visible) for each in steps[-1].speakers] == [(1, True)]


def test_no_print_is_made_of_somebody_in_view_whose_voice_is_learned(printer):
    play([standing(0, speaks=during((0, 30)))], 30)
    assert 6 < printer.seconds < 14


def test_with_one_microphone_lips_tell_who_speaks_and_teach_the_voice(printer):
    actors = [standing(-10, speaks=during((1, 4), (12.5, 15))), standing(10, speaks=during((5, 8)))]
    outsider = standing(150, speaks=during((9, 11)))
    steps = play([*actors, outsider], 15, Rig(RIG.camera), lips=during((0, 12)))
    ids = [id_of(actor, steps, 1) for actor in actors]
    spans = (2.5, 4), (6, 8), (9.5, 11), (13.7, 15)
    shares = [[talk_share(between(steps, *span), each) for each in ids] for span in spans]
    assert np.array(shares) == pytest.approx(np.array([[1, 0], [0, 1], [0, 0], [1, 0]]), abs=0.15)
    assert all_ids(steps) == {1, 2} and error_deg(steps[-1].speakers[ids[0] - 1], actors[0].at(0)) < 2


def test_with_the_papers_birth_test_a_voice_starts_nobody(printer):
    caller, settings = (
        standing(100, speaks=during((0, 2), (2.6, 5))),
        Settings().with_values({"birth": "sequence"}),
    )
    assert not all_ids(play([caller], 5, settings=settings))
