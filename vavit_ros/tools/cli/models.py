"""Fetch the neural networks ahead of their first use, or fill a folder for a robot with no network.

example:
  vavit models --out models
"""

from __future__ import annotations

import argparse
from pathlib import Path

from vavit_ros.core.models import MODELS, model_path, store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument("--out", type=Path, metavar="DIR", help="also copy them here, for `models_dir`")


def run(args: argparse.Namespace) -> None:
    """Print where each model now is."""
    for name, model in MODELS.items():
        path = model_path(name)
        print(store(model, path.read_bytes(), args.out) if args.out else path)
