"""Files as people save them give the clean file's result; what is ambiguous is refused with its line."""

import re

import numpy as np
import pytest

from vavit_ros.core import limits
from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.camera import Camera
from vavit_ros.files.mot import format_row, open_detections, read_tracks
from vavit_ros.files.rttm import Turn, format_turns, read_rttm
from vavit_ros.files.series import open_directions, open_orientation

DETECTIONS = """\
1,-1,10.5,20.25,30.5,40.5,0.9,-1,-1,-1,0.25,0.75
1,-1,1200.5,20.5,30.5,40.5,0.5,-1,-1,-1,0.5,0.5
3,-1,11.5,21.5,30.5,40.5,0.8,-1,-1,-1,0.125,0.875
"""
DIRECTIONS = "time,azimuth_deg,elevation_deg\n0.01,90.5,10.5\n0.03,-45.5,0.5\n0.12,270.0,-5.5\n"
ORIENTATION = "time,roll_deg,pitch_deg,yaw_deg\n0.0,0.0,0.0,0.5\n0.5,0.0,0.0,90.0\n1.5,1.5,2.5,-30.5\n"
RTTM = "SPEAKER a 1 0.5 1.25 <NA> <NA> 1 <NA> <NA>\nSPEAKER a 1 1.5 2.5 <NA> <NA> 2 <NA> <NA>\n"


def detections(path):
    return [
        (each.time, each.boxes.tolist(), each.scores.tolist(), np.array(each.descriptors).tolist())
        for each in open_detections(path, 25)
    ]


def directions(path):
    return [(each.time, each.azimuths.tolist(), each.elevations.tolist()) for each in open_directions(path)]


def orientation(path):
    return [(time, rotation.tolist()) for time, rotation, _ in open_orientation(path)]


def separated(text, separator):
    return re.sub("[, ]", separator, text)


def with_decimal_commas(text, separator):
    return separated(text, separator).replace(".", ",")


def unsorted(text):
    lines = text.splitlines(keepends=True)
    header = int(text.startswith("time"))
    return "".join(lines[:header] + lines[header:][::-1])


def all_quoted(text):
    return re.sub(r"[^;\n]+", lambda cell: f'"{cell[0]}"', with_decimal_commas(text, ";")).replace(";", ",")


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "title in a code page": lambda text: f"Séance du 3 mai, salle 2\n{text}".encode("cp1252"),
    "title with a column's word": lambda text: f"Speaker time and frame data\n\n{text}",
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: separated(text, "\t"),
    "spaces": lambda text: separated(text, "  "),
    "padded commas": lambda text: separated(text, " , "),
    "semicolons and decimal commas": lambda text: "sep=;\n" + with_decimal_commas(text, ";"),
    "tabs and decimal commas": lambda text: with_decimal_commas(text, "\t"),
    "quoted decimal commas": all_quoted,
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \n"),
    "empty cells": lambda text: separated(text, ";").replace("\n", ";;\n;;;\n"),
    "comments": lambda text: "# made 2020, 5, 1\n" + text + "# the end\n",
    "upper case": str.upper,
    "lower case": str.lower,
    "typeset minus": lambda text: text.replace("-", "\u2212"),
    "no last line end": str.rstrip,
    "unsorted": unsorted,
}
KINDS = [(DETECTIONS, detections), (DIRECTIONS, directions), (ORIENTATION, orientation), (RTTM, read_rttm)]


@pytest.fixture
def save(tmp_path):
    def write(content):
        path = tmp_path / "mes données #1.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize(("text", "read"), KINDS, ids=[read.__name__ for _, read in KINDS])
def test_a_saved_form_gives_the_clean_result(save, text, read, form):
    clean = read(save(text))
    assert read(save(SAVED[form](text))) == clean


def test_detections_have_a_frame_for_each_number(save):
    first, second, third = detections(save(DETECTIONS))
    boxes = [[10.5, 20.25, 30.5, 40.5], [1200.5, 20.5, 30.5, 40.5]]
    assert first == (0, boxes, [0.9, 0.5], [[0.25, 0.75], [0.5, 0.5]])
    assert second == (0.04, [], [], None)
    assert third[0] == 0.08


def test_detections_may_have_a_header_and_grouped_thousands(save):
    saved = "Frame;ID;bb_left;bb_top;bb_width;bb_height;conf\n" + with_decimal_commas(DETECTIONS, ";")
    assert detections(save(saved.replace("1200,5", "1.200,5"))) == detections(save(DETECTIONS))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("frame,left,top,width,height,score,id", "2,100,50,30,40,0.5,7"),
        ("frame,x,y,w,h,conf", "2,100,50,30,40,0.5"),
        ("frame,id,x1,y1,x2,y2,score", "2,-1,100,50,130,90,0.5"),
        ("Frame x0 y0 x1 y1 Confidence", "2 100 50 130 90 0.5"),
        ("label,y_min,x_min,y_max,x_max,conf,frame_id", "a;b\tc,50,100,90,130,0.5,2"),
        ("frame,x_center,y_center,w,h,score", "2,115,70,30,40,0.5"),
        ("# frame,id,bb_left,bb_top,bb_width,bb_height,conf,x,y,z", "2,-1,100,50,30,40,0.5,1,2,3"),
        ("frame,id,a,b,c,d,score", "2,-1,100,50,30,40,0.5"),
    ],
)
def test_boxes_are_read_by_their_columns_names(save, caplog, header, row):
    assert detections(save(f"{header}\n{row}\n"))[1] == (0.04, [[100, 50, 30, 40]], [0.5], None)
    assert not caplog.text


def test_named_columns_serve_descriptors_and_truth_too(save):
    path = save("feat_0,feat_1,track_id,frame,left,top,right,bottom\n0.25,0.75,7,1,100,50,130,90\n")
    assert detections(path) == [(0, [[100, 50, 30, 40]], [1], [[0.25, 0.75]])]
    assert read_tracks(path).tolist() == [[1, 7, 100, 50, 30, 40, 1]]


@pytest.mark.parametrize(
    ("rows", "word"),
    [
        ("1,-1,60,70,150,187,1\n1,-1,480,70,570,187,1\n", "corner"),
        ("1,-1,300,350,400,520,1\n", "corner"),
        ("1,-1,0.2,0.3,0.1,0.2,1\n", "give pixels"),
        ("1,200,100,30,40,0.9\n", "a column seems to be missing"),
        ("", "has no boxes"),
        ("frame,x,y,w,h\n", "has no boxes"),
        ("1,-1,100,50,300,390,1\n", None),
        ("1,-1,9,9,20,25,1\n", None),
    ],
)
def test_boxes_that_cannot_be_heads_get_a_warning_with_the_likely_convention(save, caplog, rows, word):
    open_detections(save(rows), 25, Camera.from_fov(640, 480))
    assert word in caplog.text if word else not caplog.text


@pytest.mark.parametrize("quote", "\"'")
@pytest.mark.parametrize("quoted", [r"\S+", ".+", r"\ba\b"])
def test_rttm_may_have_quotes(save, quote, quoted):
    assert read_rttm(save(re.sub(quoted, rf"{quote}\g<0>{quote}", RTTM))) == read_rttm(save(RTTM))


def test_of_several_recordings_the_one_with_the_scenes_name_is_read(tmp_path):
    path = tmp_path / "kitchen" / "speech.rttm"
    path.parent.mkdir()
    path.write_text(format_turns([Turn(1, 2, "1")], "hall.wav") + format_turns([Turn(3, 4, "2")], "Kitchen"))
    assert read_rttm(path) == [Turn(3, 4, "2")]
    assert read_rttm(path, "hall") == [Turn(1, 2, "1")]


def test_a_missing_score_is_certain_and_a_missing_descriptor_is_zeros(save, caplog):
    [(_, _, scores, descriptors)] = detections(
        save("1,-1,1,1,9,9\n1,-1,2,2,9,9,-1\n1,-1,3,3,9,9,7,0,0,0,.5\n")
    )
    assert scores == [1, 1, 1]
    assert descriptors == [[0], [0], [0.5]]
    assert "line 3: scores such as 7" in caplog.text


def test_directions_fall_into_blocks_with_silence_between(save):
    times, azimuths, elevations = zip(*directions(save(DIRECTIONS)), strict=True)
    assert times == pytest.approx([0, 0.04, 0.08, 0.12])
    assert [np.degrees(each).round(6).tolist() for each in azimuths] == [[-45.5, 90.5], [], [], [-90]]
    assert np.degrees(elevations[0]) == pytest.approx([0.5, 10.5])


def test_columns_are_found_by_name(save):
    [(_, azimuths, elevations)] = directions(
        save("note,Azimuth (deg),Time\nloud,90,0\nnote,azimuth_deg,time\n")
    )
    assert azimuths == pytest.approx([np.pi / 2])
    assert np.isnan(elevations).all()


def test_a_yaw_to_the_left_turns_ahead_into_left(save):
    rotation = dict(orientation(save(ORIENTATION)))[0.5]
    assert np.array(rotation) @ [1, 0, 0] == pytest.approx([0, 1, 0])


@pytest.mark.parametrize(("names", "cells", "z"), [("x,y,z", "2,-1,0.5", 0.5), ("Y (m),X (m)", "-1,2", 0)])
def test_places_are_read_and_filled_in_between_sparse_rows(save, names, cells, z):
    zeros = re.sub(r"[^,]+", "0", cells)
    samples = list(
        open_orientation(save(f"time,roll_deg,pitch_deg,yaw_deg,{names}\n0,0,0,0,{zeros}\n1,0,0,0,{cells}"))
    )
    assert len(samples) == 11
    assert all(place == pytest.approx([2 * time, -time, z * time]) for time, _, place in samples)
    assert all(place is None for *_, place in open_orientation(save(ORIENTATION)))


def test_rttm_is_read_back_and_other_types_are_passed_over(save):
    turns = [Turn(0.5, 1.75, "1"), Turn(1.5, 4, "PER-2")]
    other = ";; remark\nSPKR-INFO a 1 <NA> <NA> <NA> unknown PER-2 <NA>\n"
    assert read_rttm(save(other + format_turns(turns))) == turns


def test_tracks_are_read_back_in_order(save):
    text = format_row(1, 7, (1.5, 2, 3, 4), 0.5) + format_row(0, 9, (-5, 6, 7, 8), 1)
    assert read_tracks(save(text), first_frame=0).tolist() == [
        [1, 9, -5, 6, 7, 8, 1],
        [2, 7, 1.5, 2, 3, 4, 0.5],
    ]


ROW = "1,-1,1,2,3,4,1,-1,-1,-1"
REFUSED = [
    (detections, "0,-1,1,2,3,4,1\n", "line 1: frame 0: frames are whole numbers from 1"),
    (detections, f"{ROW}\n\n2.5,-1,1,2,3,4\n", "line 3: frame 2.5"),
    (detections, f"{ROW}\n1e12,-1,1,2,3,4\n", "line 2: frame 1e\\+12 is over the limit"),
    (detections, f"{ROW}\n2,-1,1,2\n", "line 2: only 4 values"),
    (detections, "1,-1,ten,2,3,4,1\n", "line 1: 'ten' is no number"),
    (detections, f"{ROW},1,2\n{ROW},1\n", "line 2: a descriptor of 1 values, after some of 2"),
    (detections, "1,-1,10,5,20,5,30,5,40,5,0,9,-1,-1,-1\n", "line 1: decimal commas look like separators"),
    (detections, "1;-1;1.200;2,5;3;4\n", "line 1: '2,5' is ambiguous"),
    (detections, "id,frame,left,top,width,hight\n1,1,1,1,1,1\n", "line 1: name the columns frame, and"),
    (read_tracks, "frame,x,y,w,h\n1,1,1,1,1\n", "line 2: this is no whole id"),
    (read_rttm, RTTM.replace(" a ", " b ", 1), r"holds 2 recordings \('a', 'b'\)"),
    (detections, "camera:\n  width: 640\n", "line 1: there is text, but no row"),
    (detections, b"RIFF\x24\0\0\0WAVEfmt \x10\x01\x01\x01\xff", "line 1: this is no text"),
    (detections, ROW + ",1" * (limits.MAX_DESCRIPTOR_LENGTH + 1), "descriptor of 4097 values is over"),
    (detections, f"{ROW}\n" * (limits.MAX_DETECTIONS + 1), "frame 1 has 257 detections"),
    (detections, "1" * (limits.MAX_LINE_LENGTH + 1), "line 1: the line is over the limit"),
    (directions, "0.5,30\n", "line 1: the header is missing"),
    (directions, "time,azimuth\n0,1\n", "line 1: unknown column 'azimuth'; did you mean azimuth_deg"),
    (directions, "time,azimuth_deg,elevaton_deg\n0,1,2\n", "did you mean elevation_deg"),
    (directions, "time,azimuth_deg\nn/a,3\n", "line 2: 'n/a' is no number"),
    (directions, "time,azimuth_deg\n0,1\n#DIV/0!,3\n", "line 3: '#DIV/0!' is no number"),
    (detections, f"#N/A,-1,1,1,5,5,1\n{ROW}\n", "line 1: '#N/A' is no number"),
    (directions, "time,azimuth_deg\n0,5,30,5\n", "line 2: 4 values under 2 names"),
    (directions, "time,azimuth_deg\n1700000000,3\n", "line 2: time 1.7e\\+09 is outside"),
    (directions, "time,azimuth_deg,elevation_deg\n0,3,120\n", "line 2: give azimuth"),
    (directions, "time,azimuth_deg\n" + "0,1\n" * (limits.MAX_DIRECTIONS + 1), "65 directions"),
    (orientation, "time,roll_deg,pitch_deg\n0,0,0\n", "line 1: the column yaw_deg is missing"),
    (orientation, ORIENTATION + "2,0,0,nan\n", "line 5: yaw_deg has no value"),
    (orientation, "time,roll_deg,pitch_deg,yaw_deg\n", "has no rows"),
    (orientation, "time,roll_deg,pitch_deg,yaw_deg,x,y\n0,0,0,0,1,2\n1,0,0,0\n", "line 3: give x and y"),
    (orientation, "time,roll_deg,pitch_deg,yaw_deg,x\n0,0,0,0,1\n", "line 2: give x and y"),
    (read_rttm, RTTM.replace("2.5", "-2.5"), "line 2: start '1.5' and duration '-2.5'"),
    (read_rttm, RTTM.replace("SPEAKER", "SPEKER", 1), "line 1: unknown type 'SPEKER'; did you mean SPEAKER"),
    (read_rttm, RTTM.replace(" a ", " my talk "), "line 1: this is not of the form"),
    (read_rttm, "0.5 1.5 alice\n", "line 1: there is text, but no line"),
    (read_tracks, "1,2,1,1,5,5\n1,2,8,8,5,5\n", "line 2: id 2 stands twice in frame 1"),
    (read_tracks, "1,2,nan,1,5,5\n", "line 1: this is no whole id with a box"),
]


@pytest.mark.parametrize(("read", "content", "cause"), REFUSED, ids=[cause for *_, cause in REFUSED])
def test_a_refusal_names_the_file_and_the_cause(save, read, content, cause):
    path = save(content)
    with pytest.raises(InputError, match=cause) as refusal:
        read(path)
    assert str(refusal.value).startswith(str(path))
