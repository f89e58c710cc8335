"""Fetching by the real pip, from an index that the test serves on loopback."""

import hashlib
import io
import os
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from vavit_ros.core import models
from vavit_ros.core.errors import InputError
from vavit_ros.tools.cli.main import main

CONTENT = bytes(range(256)) * 400
WHEEL = "holder-1.0-py3-none-any.whl"


def wheel_of(content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as wheel:
        wheel.writestr("holder/net.bin", content)
        about = "Metadata-Version: 2.1\nName: holder\nVersion: 1.0\nRequires-Dist: something-huge\n"
        wheel.writestr("holder-1.0.dist-info/METADATA", about)
        wheel.writestr("holder-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\nTag: py3-none-any\n")
    return file.getvalue()


class Index(BaseHTTPRequestHandler):
    """Serves `server.wheel`, and hangs up after `server.cut` bytes of it."""

    def do_GET(self):
        self.server.requests.append(self.path)
        is_wheel = self.path.endswith(WHEEL)
        link = f'<a href="/{WHEEL}">{WHEEL}</a>' * bool(self.server.wheel)
        body = self.server.wheel if is_wheel else f"<!DOCTYPE html>{link}".encode()
        self.send_response(200)
        self.send_header("Content-Type", "application/zip" if is_wheel else "text/html")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: self.server.cut])

    def log_message(self, *_):
        pass


@pytest.fixture
def index(tmp_path, monkeypatch):
    """The only index that pip knows, with the only model that there is; and an empty cache."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Index)
    server.wheel, server.cut, server.requests = wheel_of(CONTENT), None, []
    for name in [name for name in os.environ if name.startswith("PIP_") or name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{server.server_port}/simple")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    for name in list(models.MODELS):
        monkeypatch.delitem(models.MODELS, name)
    model = models.Model("holder==1.0", "holder/net.bin", hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setitem(models.MODELS, "net", model)
    threading.Thread(target=server.serve_forever, args=(0.02,)).start()
    with server:
        yield server
        server.shutdown()


def test_two_nodes_fetch_at_once_over_a_damaged_file_and_never_again(index):
    models.cache_folder().mkdir(parents=True)
    (models.cache_folder() / "net.bin").write_bytes(CONTENT[:1000])
    with ThreadPoolExecutor() as pool:
        paths = list(pool.map(models.model_path, ["net"] * 2))
    assert set(index.requests) == {"/simple/holder/", f"/{WHEEL}"}
    index.requests.clear()
    assert paths == [models.model_path("net")] * 2 == [*models.cache_folder().iterdir()] * 2
    assert paths[0].read_bytes() == CONTENT
    assert not index.requests


@pytest.mark.parametrize(
    ("wheel", "cut", "cause"),
    [
        pytest.param(wheel_of(CONTENT + b"!"), None, "wrong hash", id="another file"),
        pytest.param(wheel_of(CONTENT).replace(b"ABC", b"abc"), None, "is broken", id="changed bytes"),
        pytest.param(wheel_of(CONTENT), 5000, "could not fetch", id="hung up"),
        pytest.param(b"", None, "models_dir", id="absent"),
    ],
)
def test_a_bad_download_is_refused_and_leaves_nothing(index, wheel, cut, cause):
    index.wheel, index.cut = wheel, cut
    with pytest.raises(InputError, match=cause):
        models.model_path("net")
    assert index.requests
    assert not list(models.cache_folder().glob("*"))


def test_a_filled_folder_serves_a_robot_with_no_network(index, tmp_path):
    folder = tmp_path / "for the robot"
    with pytest.raises(InputError, match=r"is missing.*vavit models"):
        models.model_path("net", str(folder))
    models.store(models.MODELS["net"], CONTENT, models.cache_folder())
    assert main(["models", "--out", str(folder)]) == 0
    assert models.model_path("net", str(folder)) == folder / "net.bin"
    (folder / "net.bin").write_bytes(b"something else")
    with pytest.raises(InputError, match="wrong hash"):
        models.model_path("net", str(folder))
    assert not index.requests
