"""The report and a rendered video in a real Chromium, driven by its DevTools protocol over a pipe."""

import json
import os
import shutil
import signal
import socket
import subprocess

import pytest
import soundfile

from vavit_ros.tools.cli.main import main

FLAGS = (
    "--headless --remote-debugging-pipe --disable-gpu --disable-quic --no-first-run --disable-sync "
    "--disable-background-networking --disable-component-update --disable-dev-shm-usage --mute-audio "
    "--autoplay-policy=no-user-gesture-required"
)
PLAY = """new Promise((done, fail) => {
    const video = document.querySelector("video");
    video.onended = () => done([video.duration, video.videoHeight, video.webkitAudioDecodedByteCount > 0]);
    video.play().catch(fail);
})"""

LISTEN = """new Promise((done) => {
    const sound = document.querySelector("audio"), lane = document.querySelector(".lane .plot");
    const box = lane.getBoundingClientRect();
    lane.dispatchEvent(new MouseEvent("click", {clientX: box.left + box.width * 2 / 3}));
    const start = sound.currentTime;
    sound.ontimeupdate = () => sound.currentTime > start && done([start, sound.duration, !sound.paused]);
})"""


class Tab:
    """`events` holds what has happened since the page was opened."""

    def __init__(self, pipe):
        self._pipe, self._unread, self._calls, self._session, self.events = pipe, b"", 0, {}, []
        target = self._call("Target.createTarget", url="about:blank")
        self._session = self._call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Log", "Network", "Runtime"):
            self._call(f"{domain}.enable")

    def open(self, path):
        self.events.clear()
        self._call("Page.navigate", url=path.as_uri())
        while not (self.told("Page.loadEventFired") and self.value("location.protocol") == "file:"):
            self.events.append(self._receive())

    def value(self, script):
        answer = self._call("Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer
        return answer["result"].get("value")

    def told(self, *methods):
        return [event["params"] for event in self.events if event.get("method") in methods]

    @property
    def console(self):
        return self.told("Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown")

    @property
    def requests(self):
        urls = [each["request"]["url"] for each in self.told("Network.requestWillBeSent")]
        return [url for url in urls if not url.startswith("data:")]

    def _call(self, method, **params):
        self._calls += 1
        request = {"id": self._calls, "method": method, "params": params, **self._session}
        self._pipe.sendall(json.dumps(request).encode() + b"\0")
        while (message := self._receive()).get("id") != self._calls:
            self.events.append(message)
        return message["result"]

    def _receive(self):
        while b"\0" not in self._unread:
            more = self._pipe.recv(65536)
            assert more, "the browser has gone"
            self._unread += more
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if not browser:
        pytest.skip("no Chromium is installed")
    flags = [*FLAGS.split(), f"--user-data-dir={tmp_path_factory.mktemp('browser')}"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", *["--no-sandbox"] * (os.geteuid() == 0)]
    environment = {name: value for name, value in os.environ.items() if name != "LD_LIBRARY_PATH"}
    ours, theirs = socket.socketpair()
    ours.settimeout(120)
    command = ["sh", "-c", 'exec "$@" 3<&0 4<&0 </dev/null', "sh", browser, *flags]
    with ours, subprocess.Popen(command, stdin=theirs, env=environment, start_new_session=True) as process:
        theirs.close()
        try:
            yield Tab(ours)
        finally:
            os.killpg(process.pid, signal.SIGKILL)


def test_a_faulty_page_would_be_noticed(tab, tmp_path):
    (tmp_path / "faulty.html").write_text('<img src="absent.png"><script>fault()</script>')
    tab.open(tmp_path / "faulty.html")
    assert (tmp_path / "absent.png").as_uri() in tab.requests
    assert tab.console


def test_the_report_opens_with_no_error_and_no_request_and_zooms(tab, scored_result):
    tab.open(scored_result / "report.html")
    assert str(scored_result.parent / "det.txt") in tab.value("document.body.innerText")
    assert tab.value("[document.images.length, document.scripts.length]") == [0, 1]
    assert tab.value("document.documentElement.scrollWidth <= innerWidth")
    speech = "document.querySelector('.lane .talk').getBoundingClientRect().width"
    before = tab.value(speech)
    tab.value("document.querySelector('label[for=z4]').click()")
    assert tab.value(speech) > 4 * before > 0
    assert tab.console == []
    assert {url.rsplit("/", 1)[1] for url in tab.requests} <= {"report.html", "report.flac"}


def test_a_click_on_the_timeline_plays_the_sound_from_there(tab, scored_result):
    tab.open(scored_result / "report.html")
    assert tab.value(LISTEN) == [pytest.approx(14, abs=0.1), pytest.approx(21, abs=0.1), True]
    assert tab.console == []


def test_a_rendered_video_plays_with_sound(tab, scored_result, tmp_path):
    if not tab.value("""document.createElement("video").canPlayType('video/mp4; codecs="avc1.64001f"')"""):
        pytest.skip("this Chromium was built without H.264")
    soundfile.write(tmp_path / "sound.wav", [0.1, -0.1] * 8000, 16_000)
    flags = [f"--audio={tmp_path / 'sound.wav'}", "--end=0.6", f"--out={tmp_path / 'video.mp4'}"]
    assert main(["render", str(scored_result), *flags]) == 0
    (tmp_path / "player.html").write_text('<video src="video.mp4"></video>')
    tab.open(tmp_path / "player.html")
    assert tab.value(PLAY) == [pytest.approx(0.6, abs=0.05), 480, True]
