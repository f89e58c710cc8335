"""Make a seeded scene with truth: people who walk and talk in a room, as a rig sees and hears them.

examples:
  vavit simulate --seed 3 --people 4 --array pepper --noise fan --video --out scene
  vavit simulate --story standing --driving --out scene
"""

from __future__ import annotations

import argparse
import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_IMAGE_SIDE, MAX_MICROPHONES
from vavit_ros.core.mounting import upright_camera
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.model import MicrophoneArray, Rig
from vavit_ros.core.rig.presets import PRESETS
from vavit_ros.files.atomic import whole_folder
from vavit_ros.files.rig_file import load_rig
from vavit_ros.tools.simulation import microphones
from vavit_ros.tools.simulation.files import write_dry, write_scene
from vavit_ros.tools.simulation.scenario import ROBOT_SPEECH, SOLOS, STORIES, Scenario
from vavit_ros.tools.simulation.scene import Scene

_FLAGS = "simulated.json"
_INPUTS = ("rig.yaml", "det.txt", "video.mp4", "audio.flac", "audio.wav", "directions.csv", "orientation.csv")
_FILES = (*_INPUTS, "bag", "gt.txt", "positions.csv", "speech.rttm", "playback.flac", "dry.flac", "dry.wav")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    usual = Scenario()
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to write")
    parser.add_argument("--video", action="store_true", help="also write video.mp4, with drawn people")
    parser.add_argument("--bag", action="store_true", help="also write bag/, with images and sound")
    parser.add_argument("--dry", action="store_true", help="also write dry.flac, with a channel a person")
    add = parser.add_argument_group("the scene").add_argument
    add("--seed", type=int, default=usual.seed, help="another number gives another scene (%(default)s)")
    add("--story", choices=STORIES, default=usual.story, help="what people do (%(default)s)")
    add("--duration", type=float, default=usual.duration, metavar="S", help="seconds (%(default)s)")
    add("--people", type=int, metavar="N", help="1 to 20 (3; for a sweep or a caller, 1)")
    add("--spread", type=float, metavar="DEG", help="how far round people are, either way (by the story)")
    add("--speech", type=Path, metavar="DIR", help="dry recordings, named TALKER_NUMBER (synthesised voices)")
    add("--t60", type=float, default=usual.t60, metavar="S", help="reverberation time (%(default)s)")
    add("--noise", default="", metavar="KIND", help="fan, white or a sound file, played from a point")
    add("--snr", type=float, default=usual.snr, metavar="DB", help="speech over that noise (%(default)s)")
    add = parser.add_argument_group("the rig").add_argument
    add("--rig", type=Path, metavar="FILE", help="a rig file, for what the next three flags do not say")
    add("--array", metavar="NAME", help="a preset, or ring:N, line:N or cloud:N for N microphones (ring:6)")
    add("--size", metavar="WxH", help="of the image, in pixels (640x480)")
    add("--fov", type=float, metavar="DEG", help="horizontal field of view (72)")
    add("--turning", action="store_true", help="the rig turns towards whoever speaks")
    add("--driving", action="store_true", help="the base drives among the people; its odometry drifts")
    add("--robot", choices=ROBOT_SPEECH, help="it speaks too: in every other turn, or over the people")


def run(args: argparse.Namespace) -> None:
    """Write the scene."""
    scene = Scene(_scenario(args))
    earlier = _earlier_files(args.out)
    with whole_folder(args.out) as folder:
        flags = {name: value for name, value in vars(args).items() if name not in ("run", "out")}
        (folder / _FLAGS).write_text(json.dumps(flags, indent=1, default=str) + "\n")
        write_scene(scene, folder)
        if args.dry:
            write_dry(scene, folder)
        if args.video or args.bag:
            from vavit_ros.tools.simulation.footage import write_bag, write_video

            for write in [write_video] * args.video + [write_bag] * args.bag:
                write(scene, folder)
        names = sorted(path.name for path in folder.iterdir())
    for path in earlier:
        if path.name not in names:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    print(f"{args.out}: {', '.join(names)}")


def _earlier_files(folder: Path) -> list[Path]:
    """Those of an earlier scene, which must not mix with the new one's. A real recording's are refused."""
    paths = [folder / name for name in _FILES if (folder / name).exists()]
    if paths and not (folder / _FLAGS).is_file():
        raise InputError(f"{paths[0]}: is of no simulated scene, and would be lost; give another --out")
    return paths


def _scenario(args: argparse.Namespace) -> Scenario:
    rig, usual = load_rig(args.rig) if args.rig else Rig(), Scenario()
    array = _array(args.array, args.seed) if args.array else rig.array or usual.array
    if not array.microphones:
        raise InputError(f"{args.rig}: the array has no microphone places; add them, or give --array")
    alone = args.story in SOLOS
    return Scenario(
        seed=args.seed,
        story=args.story,
        duration=args.duration,
        people=(1 if alone else usual.people) if args.people is None else args.people,
        camera=_camera(upright_camera(rig.camera or usual.camera), args.size, args.fov),
        array=array,
        t60=args.t60,
        spread_deg=args.spread,
        speech=args.speech,
        noise=args.noise,
        snr=args.snr,
        turning=args.turning,
        driving=args.driving,
        robot=args.robot or "",
    )


def _camera(camera: Camera, size: str | None, fov: float | None) -> Camera:
    if size:
        sides = re.fullmatch(r"(\d{1,5})x(\d{1,5})", size)
        if not sides or not all(64 <= int(side) <= MAX_IMAGE_SIDE for side in sides.groups()):
            raise InputError(f"--size {size}: give it as 640x480, with sides from 64 to {MAX_IMAGE_SIDE}")
        width, height = map(int, sides.groups())
        scaled = camera.resized(width, height)
        camera = replace(scaled, fy=camera.fy * width / camera.width)
    if fov is not None:
        if not 10 <= fov <= 140:
            raise InputError(f"--fov {fov:g}: give 10 to 140 degrees")
        camera = replace(Camera.from_fov(camera.width, camera.height, fov), fps=camera.fps)
    return replace(camera, boxes="head")


def _array(name: str, seed: int) -> MicrophoneArray:
    if name in PRESETS:
        return replace(PRESETS[name], position=microphones.ON_TOP)
    made = re.fullmatch(r"(ring|line|cloud):(\d{1,2})", name)
    if not made or not 2 <= int(made[2]) <= MAX_MICROPHONES:
        shapes = f"ring:N, line:N or cloud:N with N from 2 to {MAX_MICROPHONES}"
        raise InputError(f"--array {name}: give {shapes}, or one of {', '.join(PRESETS)}")
    if made[1] == "cloud":
        return microphones.cloud(int(made[2]), abs(seed))
    return (microphones.ring if made[1] == "ring" else microphones.line)(int(made[2]))
