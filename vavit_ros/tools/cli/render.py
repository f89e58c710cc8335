"""Draw a result of `vavit track` as a video, with sound, that plays in a browser.

Footage and sound come from the inputs of that run, unless others are named. It also works without them.

examples:
  vavit render result --out result.mp4
  vavit render result --video moved/video.mp4 --ellipses --out result.mp4
  vavit render result --height 360 --start 2 --end 12 --out result.gif
"""

from __future__ import annotations

import argparse
import logging
import math
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from vavit_ros.core.errors import InputError
from vavit_ros.core.observations import BLOCK
from vavit_ros.core.settings.all import Settings
from vavit_ros.files import gif_writer, results
from vavit_ros.files.atomic import whole_file
from vavit_ros.files.drawing.movie import Still, paint_movie
from vavit_ros.files.drawing.painter import Painter
from vavit_ros.files.drawing.soundtrack import Soundtrack
from vavit_ros.files.recording import Inputs, Recording, open_recording
from vavit_ros.files.rig_file import save_rig
from vavit_ros.files.speakers_file import read_steps
from vavit_ros.files.video_writer import SOUND_RATE, VideoWriter
from vavit_ros.tools.cli.terminal import with_progress

log = logging.getLogger(__name__)

HEIGHTS = range(240, 2161)
MOST_FPS = 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    add = parser.add_argument
    add("result", type=Path, metavar="RESULT", help="a folder that `vavit track` wrote")
    add("bag", type=Path, nargs="?", metavar="BAG", help="the bag with the footage and the sound")
    add("--video", type=Path, metavar="FILE", help="the footage")
    add("--audio", type=Path, metavar="FILE", help="the sound")
    add("--ellipses", action="store_true", help="show what sight, hearing and motion each say")
    add("--height", type=int, metavar="PIXELS", help="240 to 2160 (the camera's, within 480 to 720)")
    add("--start", type=float, default=0.0, metavar="S", help="leave out what comes before")
    add("--end", type=float, default=math.inf, metavar="S", help="leave out what comes after")
    add("--out", type=Path, required=True, metavar="FILE", help="an .mp4, or a short silent .gif")


def run(args: argparse.Namespace) -> None:
    """Write the video, whole or not at all."""
    _check(args)
    tracked = results.read_run(args.result)
    recording = _open_media(args, tracked)
    camera, is_gif = tracked.rig.camera, args.out.suffix.lower() == ".gif"
    fps = camera.fps if camera else 1 / BLOCK
    fps /= math.ceil(fps / (gif_writer.MOST_FPS if is_gif else MOST_FPS) - 0.01)
    steps = takewhile(lambda step: step.time < args.end, read_steps(args.result))
    painter = Painter(args.ellipses, args.height)
    stills = paint_movie(steps, recording.images or (), camera, painter, fps, args.start)
    stills = with_progress(stills, min(recording.duration, args.end))
    with whole_file(args.out) as path:
        if is_gif:
            gif_writer.write_gif(path, (still.image for still in stills), fps)
        else:
            _write_mp4(path, stills, fps, _soundtrack(recording, tracked, args.start))
    print(args.out)


def _check(args: argparse.Namespace) -> None:
    if args.out.suffix.lower() not in (".mp4", ".gif"):
        raise InputError(f"{args.out}: give --out a name that ends in .mp4 or .gif")
    if args.height is not None and args.height not in HEIGHTS:
        raise InputError(f"--height {args.height}: give {HEIGHTS[0]} to {HEIGHTS[-1]} pixels")
    if not 0 <= args.start < args.end:
        raise InputError(f"--start {args.start:g}: give a time from 0, and before --end")


def _open_media(args: argparse.Namespace, tracked: results.Run) -> Recording:
    """The footage and sound that the flags name, or else the run's as far as they are still there."""
    paths: dict[str, Any] = {}
    for name in ("bag", "video", "audio"):
        path = getattr(args, name) or (None if args.bag else tracked.inputs.get(name))
        if path and (getattr(args, name) or Path(path).exists()):
            paths[name] = Path(path)
        elif path:
            log.warning("%s: is no longer there, and is left out; name its new place", path)
    if any(path.resolve() == args.out.resolve() for path in paths.values()):
        raise InputError(f"{args.out}: is an input, and the video would replace it; give another --out")
    if not paths:
        return Recording(tracked.rig)
    if "bag" in paths:
        paths |= {name: tracked.inputs.get(name) for name in ("image_topic", "audio_topic")}
        paths |= dict.fromkeys(("orientation_topic", "playback_topic", "robot_speaking_topic"), "none")
    with TemporaryDirectory() as scratch:  # the rig as it was used, whatever became of its file
        save_rig(tracked.rig, Path(scratch, "rig.yaml"))
        return open_recording(Inputs(rig=Path(scratch, "rig.yaml"), **paths))


def _soundtrack(recording: Recording, tracked: results.Run, start: float) -> Soundtrack | None:
    if not recording.audio:
        return None
    channels = tracked.rig.array.channels if tracked.rig.array else None
    offset = Settings().with_values(tracked.settings).audio.audio_offset
    return Soundtrack(recording.audio, channels, offset - start, SOUND_RATE)


def _write_mp4(path: Path, stills: Iterable[Still], fps: float, sound: Soundtrack | None) -> None:
    with VideoWriter(path, fps, with_sound=sound is not None) as writer:
        for count, still in enumerate(stills, 1):
            writer.write(still.image)
            if sound:
                writer.write_sound(sound.until(count / fps))
