#!/usr/bin/env python3
"""Prints what each person says, as "person 2: ...". It needs `pip install ".[transcribe]"`.

`transcribe.py` listens to the running tracker. `transcribe.py DIR` reads a result of `vavit track --voices`.
"""

import contextlib
import csv
import sys
from pathlib import Path

import numpy as np
import soundfile
from transformers import logging, pipeline

logging.set_verbosity_error()
whisper = pipeline("automatic-speech-recognition", "openai/whisper-base")


def transcribe(person, samples, rate):
    text = whisper({"raw": np.array(samples, np.float32), "sampling_rate": rate}, num_beams=1)["text"]
    print(f"person {person}: {text.strip()}", flush=True)


def read(folder):
    for row in csv.DictReader((folder / "utterances.csv").read_text().splitlines()):
        transcribe(row["id"], *soundfile.read(folder / row["file"]))


def listen():
    import rclpy.executors
    from vavit_ros.msg import Utterance

    rclpy.init()
    node = rclpy.create_node("transcribe")
    node.create_subscription(
        Utterance, "speakers/utterances", lambda u: transcribe(u.id, u.samples, u.rate), 50
    )
    with contextlib.suppress(KeyboardInterrupt, rclpy.executors.ExternalShutdownException):
        rclpy.spin(node)


if len(sys.argv) > 1 and sys.argv[1] != "--ros-args":
    read(Path(sys.argv[1]))
else:
    listen()
