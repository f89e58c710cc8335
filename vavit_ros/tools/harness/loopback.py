"""Keeps the nodes that are started here away from any robot on the network."""

from __future__ import annotations

import ctypes
import fcntl
import os
import random
import socket
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import gettempdir
from typing import IO

from vavit_ros.core.errors import InputError
from vavit_ros.ros.transport import large_images_environment

_CLONE_NEWNET = 0x40000000
_SET_INTERFACE_FLAGS, _UP = 0x8914, 1
_FREE_DOMAINS = range(30, 100)


def _claim_domain() -> tuple[int, IO[str]]:
    """A domain that is ours while the file is open. Shared memory is common to all network namespaces."""
    for domain in random.SystemRandom().sample(_FREE_DOMAINS, len(_FREE_DOMAINS)):
        claim = Path(gettempdir(), f"vavit-{os.getuid()}-domain-{domain}.lock").open("a")  # noqa: SIM115
        try:
            fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return domain, claim
        except BlockingIOError:
            claim.close()
    raise InputError(f"{len(_FREE_DOMAINS)} runs of the nodes go on already; wait for one to end")


@contextmanager
def loopback_only() -> Iterator[bool]:
    """Confine this thread, and the threads and processes that it starts, to a ROS domain on loopback.

    Gives whether they also have a network namespace of their own, which takes the right to make one.
    """
    before = dict(os.environ)
    domain, claim = _claim_domain()
    os.environ["ROS_DOMAIN_ID"] = str(domain)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    for wider in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(wider, None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ.update(large_images_environment())
    libc = ctypes.CDLL(None)
    with claim, open("/proc/thread-self/ns/net", "rb") as home:
        isolated = libc.unshare(_CLONE_NEWNET) == 0
        try:
            if isolated:
                with socket.socket() as control:
                    fcntl.ioctl(control, _SET_INTERFACE_FLAGS, struct.pack("16sH22x", b"lo", _UP))
            yield isolated
        finally:
            if isolated:
                libc.setns(home.fileno(), _CLONE_NEWNET)
            os.environ.clear()
            os.environ.update(before)
