import pickle
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.signal import fftconvolve
from scipy.special import expit

from vavit_ros.core import resemblyzer
from vavit_ros.core.audio import voice_print
from vavit_ros.core.audio.voice_print import load_voice_printer
from vavit_ros.core.audio.voice_print_input import filter_banks, mel_power
from vavit_ros.core.audio.voice_print_score import MEMORY, VoicePrint
from vavit_ros.core.errors import InputError
from vavit_ros.core.models import onnx_session
from vavit_ros.core.once import Once
from vavit_ros.core.resemblyzer import _float_port, _message, _node, _tensor
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.settings.models import ModelSettings
from vavit_ros.tools.simulation.room import EARLY, Room
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.voices import voice_of

RATE = 16_000
TIMES = np.arange(RATE) / RATE


def load(**settings):
    return load_voice_printer(replace(Settings(), models=ModelSettings(**settings)))


def test_a_voice_is_known_after_it_moves_in_a_room_that_echoes():
    printer, random = load(), np.random.default_rng(0)
    room, microphone = Room(np.zeros(3), np.array([6, 5, 2.8]), 0.5), np.array([[3, 2, 1.0]])

    def print_at(place, speech):
        response = room.late_response(microphone, random)[0]
        response[:EARLY] += room.early_response(np.array(place), microphone)[0]
        sound = fftconvolve(speech, response)[: len(speech)]
        sound += 0.1 * sound.std() * random.normal(size=len(sound))
        return VoicePrint(printer.embed(sound), len(sound) / RATE)

    voices = [np.concatenate(voice_of(Scenario(), person)) for person in range(2)]
    known = [print_at([4, 2.5, 1.6], voice[: 6 * RATE]) for voice in voices]
    moved = [print_at([1, 4, 1.2], voice[-2 * RATE :]) for voice in voices]
    for a, b in product(range(2), repeat=2):
        assert known[a].log_ratio(moved[b]) * (1 if a == b else -1) > 1
        assert known[a].log_ratio(moved[b]) == pytest.approx(moved[b].log_ratio(known[a]))


def test_level_does_not_matter_and_silence_says_nothing():
    printer, sound = load(), np.sign(np.sin(900 * TIMES)) * np.sin(9 * TIMES)
    voice = VoicePrint(printer.embed(sound), 1)
    assert voice.mean @ printer.embed(1e-4 * sound + 0.1) == pytest.approx(1, abs=1e-3)
    for nothing in (np.zeros(RATE), np.full(RATE, np.nan), np.zeros(0)):
        silence = VoicePrint(printer.embed(nothing), 1)
        assert voice.log_ratio(silence) == silence.log_ratio(voice) == VoicePrint().log_ratio(voice) == 0
        assert voice.merged(silence) is voice


def test_a_print_is_the_mean_by_time_until_it_forgets():
    a, b = (VoicePrint(axis, 2) for axis in np.eye(2))
    both = VoicePrint().merged(a).merged(a).merged(b, weight=0.5)
    assert (*both.mean, both.seconds) == pytest.approx((0.8, 0.2, 5))
    for each in [a] * 500 + [b] * 50:
        both = both.merged(each)
    assert both.seconds == MEMORY
    assert both.mean[1] > 0.95


@pytest.mark.parametrize(("name", "value"), [("voice_model", "none"), ("models_dir", "an empty folder")])
def test_having_no_model_is_said_once(name, value, caplog, monkeypatch):
    monkeypatch.setattr(voice_print, "_once", Once("vavit_ros"))
    assert load(**{name: value}) is load(**{name: value}) is None
    (said,) = caplog.messages
    assert "not known by their voices" in said
    assert value in said


def write_model(path, shape, operator, **constants):
    """One operator, whose attributes keep their defaults. A side of 0 has any length."""
    sides = _message(*((1, _message((1, side) if side else (2, "any"))) for side in shape))
    port = _message((1, "x"), (2, _message((1, _message((1, 1), (2, sides))))))
    tensors = ((5, _tensor(name, values)) for name, values in constants.items())
    node = _node(operator, ",".join(["x", *constants]), "y")
    graph = _message((1, node), (2, "test"), *tensors, (11, port), (12, _float_port("y")))
    path.write_bytes(_message((1, 8), (7, graph), (8, _message((2, 18)))))
    return str(path)


@pytest.mark.parametrize(("shape", "time_axis"), [((1, 0, 80), 1), ((0, 80, 0), 2), ((2, 200, 80), 1)])
def test_a_users_model_gets_filter_banks_as_it_asks_for_them(tmp_path, shape, time_axis):
    path = write_model(tmp_path / "mine.onnx", shape, "ReduceMax", axes=np.array([time_axis]))
    sound = np.random.default_rng(0).normal(size=RATE) * np.sin(9 * TIMES)
    wanted = filter_banks(sound - sound.mean(), 80).max(0)
    assert load(voice_model=path).embed(sound) == pytest.approx(wanted / np.linalg.norm(wanted), abs=1e-4)


def test_a_users_model_may_take_the_waveform(tmp_path):
    path = write_model(tmp_path / "mine.onnx", (1, 0), "Slice", a=np.array([0, 0]), b=np.array([1, 4]))
    assert load(voice_model=path).embed(np.tile([3, -3, 3, -3], 2000)) == pytest.approx([0.5, -0.5] * 2)


def test_a_users_file_that_is_no_speaker_model_is_refused(tmp_path):
    (tmp_path / "text.onnx").write_text("not a model")
    for name in ("text.onnx", "absent.onnx"):
        with pytest.raises(InputError, match=f"{name} does not run"):
            load(voice_model=str(tmp_path / name))
    with pytest.raises(InputError, match="one vector"):
        load(voice_model=write_model(tmp_path / "frames.onnx", (1, 0, 80), "Relu"))


def test_mel_bands_hold_a_tones_power_at_its_place():
    """Slaney's 42 edges are 73.6 Hz apart below 1 kHz. By Parseval, a Hann frame of a sine has 15,000."""
    bands = mel_power(np.sin(2 * np.pi * 6 * 73.57 * TIMES), 40).mean(0)
    assert bands.argmax() == 5
    assert bands.sum() * 73.57 == pytest.approx(15_000, rel=0.01)


def test_the_converted_graph_is_pytorchs_lstm(tmp_path, monkeypatch):
    random = np.random.default_rng(0)
    shapes = {"linear.weight": (256, 256), "linear.bias": 256}
    for n, side in product(range(3), ("ih", "hh")):
        shapes[f"lstm.weight_{side}_l{n}"] = 1024, 40 if (n, side) == (0, "ih") else 256
        shapes[f"lstm.bias_{side}_l{n}"] = 1024
    weights = {name: random.normal(0, 0.1, shape).astype(np.float32) for name, shape in shapes.items()}
    monkeypatch.setattr(resemblyzer, "read_checkpoint", lambda _: weights)
    (tmp_path / "net.onnx").write_bytes(resemblyzer.to_onnx(b""))
    frames = random.exponential(size=(20, 40)).astype(np.float32)
    got = onnx_session(tmp_path / "net.onnx").run(None, {"x0": frames[:, None]})[0].ravel()
    hidden, cells = np.zeros((2, 3, 256))
    for x in frames:
        for n in range(3):
            sums = (
                weights[f"lstm.weight_{side}_l{n}"] @ values + weights[f"lstm.bias_{side}_l{n}"]
                for side, values in (("ih", hidden[n - 1] if n else x), ("hh", hidden[n]))
            )
            i, f, g, o = sum(sums).reshape(4, -1)
            cells[n] = expit(f) * cells[n] + expit(i) * np.tanh(g)
            hidden[n] = expit(o) * np.tanh(cells[n])
    wanted = np.maximum(weights["linear.weight"] @ hidden[2] + weights["linear.bias"], 0)
    assert np.linalg.norm(got - wanted) < 0.05 * np.linalg.norm(wanted)


def test_a_checkpoint_may_hold_only_tensors():
    with pytest.raises(pickle.UnpicklingError, match="is no tensor"):
        resemblyzer.read_checkpoint(pickle.dumps(print))
