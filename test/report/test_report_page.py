"""What report.html says."""

import json
import math
import re
from contextlib import closing
from dataclasses import replace
from html import unescape
from html.parser import HTMLParser

import numpy as np
import pytest
import soundfile

from vavit_ros.core.observations import SoundFeatures
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.speakers import Speaker, SpeakerArray
from vavit_ros.tools.cli.main import main
from vavit_ros.tools.report.page import report_html
from vavit_ros.tools.report.sound import ReportSound
from vavit_ros.tools.report.timeline import MOST_PEOPLE, MOST_SLOTS, Timeline


class Page(HTMLParser):
    """The elements as (tag, attributes), and the pieces of text."""

    def __init__(self, html):
        super().__init__()
        self.elements, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)

    def paths(self, kind):
        return [each["d"] for tag, each in self.elements if tag == "path" and each.get("class") == kind]

    def after(self, text, count):
        return self.texts[self.texts.index(text) + 1 :][:count]


def person(number, degrees=0.0, visible=True, speaking=False):
    return Speaker(number, 1, visible, speaking, 1, 0, 0, math.radians(degrees), 0, (1, 0, 0, 1))


def timeline_of(people_at, seconds, fps=25):
    timeline = Timeline()
    for k in range(seconds * fps):
        timeline.add(SpeakerArray(k / fps, k + 1, tuple(people_at(k / fps))))
    return timeline


def spans(path):
    return [(float(start), float(end)) for start, end in re.findall(r"M([\d.]+) [\d.]+H([\d.]+)", path)]


@pytest.mark.parametrize("fps", [10, 25, 60])
def test_who_spoke_when_and_whether_they_were_seen(fps):
    timeline = timeline_of(lambda time: [person(7, visible=time < 5, speaking=2 <= time < 6)], 10, fps)
    page = Page(report_html(timeline, {}, []))
    assert spans(page.paths("talk")[0]) == [pytest.approx((2, 5), abs=0.1)]
    assert spans(page.paths("heard")[0]) == [pytest.approx((5, 6), abs=0.1)]
    *_, number, talk, only_heard, _, seen = page.after("Talk time", 10)
    assert (number, talk, only_heard, seen) == ("7", "4.0 s", "1.0 s", "50 %")


def test_left_is_up_and_a_line_breaks_behind_the_rig():
    timeline = timeline_of(lambda time: [person(1, math.remainder(170 + 5 * time, 360), False)], 4)
    page = Page(report_html(timeline, {}, []))
    before, after = (part.split() for part in page.paths("dotted")[0].split("M")[1:])
    assert [float(before[1]), float(after[-1])] == pytest.approx([-170, 170], abs=0.5)


def test_the_scale_of_directions_is_labelled_where_its_lines_are():
    timeline = timeline_of(lambda time: [person(1, 95)], 1)
    html = report_html(timeline, {}, [], camera=Camera.from_fov(640, 480, 60))
    chart = next(each for _, each in Page(html).elements if "direction" in each.get("aria-label", ""))
    _, top, _, height = map(float, chart["viewbox"].split())
    labels = {
        unescape(name): top + height * float(at) / 100
        for at, name in re.findall(r'top:([\d.]+)%">([^<]+)', html)
    }
    assert [labels[name] for name in ("60° left", "ahead", "30° right")] == pytest.approx(
        [-60, 0, 30], abs=0.2
    )
    assert top < -95 < 30 < top + height
    assert re.fullmatch(r"M0.00 -30H[\d.]+v60H0.00z", Page(html).paths("view")[0])


def test_from_above_the_rig_has_its_path_and_a_person_their_place_in_the_room():
    timeline = Timeline()
    for k in range(51):  # facing left, it drives 2 m that way; somebody stands at x = 1, y = 3
        standing = replace(person(1), position=(3 - k / 25, -1, 0))
        timeline.add(SpeakerArray(k / 25, k + 1, (standing,), (0, k / 25, 0, 0, 0, 0.5**0.5, 0.5**0.5)))
    room = report_html(timeline, {}, []).split('class="room"')[1]
    path, way = (
        np.array(each.split(), float).reshape(-1, 2) for each in re.findall(r'd="M([^"]+)"/></g>', room)
    )
    assert path[[0, -1]].tolist() == [[0, 0], [-2, 0]]
    assert (way == (-3, -1)).all()
    assert "rotate(-90)" in room


def test_the_sound_keeps_its_place_across_a_gap_and_is_made_loud_enough(tmp_path):
    blocks = [SoundFeatures(time, 0, None, None, None, np.full(640, 0.01)) for time in (0.2, 0.241, 1.0)]
    with closing(ReportSound(tmp_path)) as sound:
        assert not sound.write(tmp_path / "report.flac") and not any(tmp_path.iterdir())
        sound.add(blocks)
        assert sound.write(tmp_path / "report.flac")
    expected = np.zeros(16640)
    expected[3200:4480] = expected[16000:] = 0.8
    assert soundfile.read(tmp_path / "report.flac")[0] == pytest.approx(expected, abs=1e-3)


def test_names_and_warnings_stay_text():
    name = "</dd><script>alert('é')</script> &amp;"
    html = report_html(Timeline(), {name: name, "bag": "not utf-8 \udcff"}, [name])
    page = Page(html)
    assert html.isascii()
    assert page.texts.count(name) == 3
    assert {"not utf-8 ?", "Nobody was tracked"} <= set(page.texts)
    assert "script" not in dict(page.elements)


def test_an_hour_keeps_its_totals_in_a_small_page():
    def people_at(time):
        return [person(k + 1, 50 * math.sin(time / 9 + k), speaking=time // 3 % 4 == k) for k in range(4)]

    timeline = timeline_of(people_at, 3600, fps=5)
    html = report_html(timeline, {}, [])
    assert max(map(len, timeline.people.values())) <= MOST_SLOTS
    assert Page(html).after("Talk time", 25)[6::5] == ["15:00"] * 4
    assert len(html) < 500_000
    assert len(Page(html).elements) < 1500


def test_of_a_crowd_those_who_spoke_are_shown_and_all_are_counted():
    timeline = timeline_of(lambda time: [person(round(time * 25) + 1, speaking=time == 4)], 40)
    page = Page(report_html(timeline, {}, []))
    assert len(timeline.people) <= 2 * MOST_PEOPLE
    assert page.after("recorded", 2) == ["1000", "people"]
    assert "101" in page.texts
    assert any(text.startswith("980 more") for text in page.texts)


def test_with_truth_it_has_the_scores_of_vavit_eval_and_the_errors(scored_result, capsys):
    assert main(["eval", str(scored_result.parent), str(scored_result), "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)["all"]
    page = Page((scored_result / "report.html").read_text())
    for name in ("MOTA", "IDF1", "DER"):
        assert page.after(name, 1) == [f"{figures[name]} %"]
    assert spans(page.paths("error")[0])[0][0] == 0  # nobody is born in the first frame
    assert spans(page.paths("true")[0])[0][0] >= 1
