# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings of several captures, and collections."""

import json
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest
from base_station import FRAME, FRAME_OPTIONS, C, echo, modulate, noise, resource_grid, write_sigmf
from command import gr_isac, json_lines, refusal
from flowgraph import collect, run
from gnuradio import gr, isac

sigmf = pytest.importorskip("sigmf")

RANGE_M, VELOCITY_MPS = 120.0, 5.5
OPTIONS = *FRAME_OPTIONS, "--delay", 0
PLACES = "--antennas", f"0,{C / FRAME.carrier_hz / 2}"


@pytest.fixture(scope="module")
def sent():
    return modulate(resource_grid(np.random.default_rng(0), 2))


def heard(sent, carrier_hz=FRAME.carrier_hz, seed=0):
    doppler_mps = VELOCITY_MPS * carrier_hz / FRAME.carrier_hz
    return 0.1 * echo(sent, RANGE_M, doppler_mps) + noise(
        np.random.default_rng(seed), sent.size, 1e-4
    )


def write_captures(stem, pieces, captures):
    starts = np.cumsum([0, *map(len, pieces[:-1])]).tolist()
    captures = [
        {f"core:{key}": value for key, value in (capture | {"sample_start": start}).items()}
        for capture, start in zip(captures, starts, strict=True)
    ]
    return write_sigmf(stem, np.concatenate(pieces), captures=captures)


def retuned(stem, sent, carriers_hz, converter_hz=0):
    pieces = [np.stack([heard(sent, hz), sent], axis=1) for hz in carriers_hz]
    return write_captures(stem, pieces, [{"frequency": hz - converter_hz} for hz in carriers_hz])


def assert_sees_the_target(frames, numbers):
    assert [frame["frame"] for frame in frames] == list(numbers)
    for frame in frames:
        (target,) = frame["targets"]
        assert target["range_m"] == pytest.approx(RANGE_M, abs=1)
        assert target["velocity_mps"] == pytest.approx(VELOCITY_MPS, abs=0.05)


@pytest.mark.parametrize(
    ("carriers_hz", "converter_hz"),
    [((27.4e9, 24e9, 27.4e9), 0), ((24e9, 27.4e9), 0), ((27.4e9, 29e9), 24e9)],
)
def test_each_capture_has_its_own_carrier(tmp_path, sent, carriers_hz, converter_hz):
    frames = json_lines(
        "replay", retuned(tmp_path / "a", sent, carriers_hz, converter_hz), *OPTIONS
    )
    assert_sees_the_target(frames, range(2 * len(carriers_hz)))
    assert np.diff([frame["time_s"] for frame in frames]) == pytest.approx(5e-3, abs=1e-6)


def test_two_files_that_were_retuned_alike_each_with_its_own_delay(tmp_path, sent):
    captures = [{"frequency": 27.4e9}, {"frequency": 24e9}]
    pieces = [
        np.pad(heard(sent, capture["frequency"]) + sent, (late, 0))
        for capture, late in zip(captures, (3000, 700), strict=True)
    ]
    received = write_captures(tmp_path / "rx", pieces, captures)
    tap = write_captures(tmp_path / "tx", [sent, sent], captures)
    words = "replay", received, "--reference", tap, *FRAME_OPTIONS, "--clutter", "eca-c"
    assert_sees_the_target(json_lines(*words), range(4))


def test_what_cannot_follow_a_retune_says_what_it_leaves_out(tmp_path, sent):
    name = retuned(tmp_path / "a", sent, (24e9, 27.4e9))
    status, out, err = gr_isac("replay", name, *OPTIONS, "--record", tmp_path / "b", "--json")
    assert status == 0 and "2 frames at 24 GHz are left out" in err
    assert_sees_the_target([json.loads(line) for line in out.splitlines()], [2, 3])

    frame = FRAME.replace(tdd="52:18", carrier_hz=24e9)
    top, source = gr.top_block(), isac.recording_source(frame, name)
    receiver = isac.radar_receiver(frame, window_shift_samples=-2)
    top.connect(source, receiver)
    top.connect((source, 1), (receiver, 1))
    found = collect(top, receiver, "detections")
    run(top)
    assert_sees_the_target(found, [0, 1])


@pytest.mark.parametrize(
    ("stamps", "second_s"),
    [
        (("23:59:59.000000Z", "23:59:59.512500Z"), 0.5125),
        (("23:59:50Z", "23:59:55Z"), 5),
        (("22:59:59.0-01:00", "23:59:59.500000000"), 0.5),
    ],
)
def test_a_capture_begins_at_its_own_time(tmp_path, sent, stamps, second_s):
    both = np.stack([heard(sent), sent], axis=1)
    # Half a frame ends the first capture, and half a frame begins the second.
    half = FRAME.samples // 2
    pieces = [np.concatenate([both, both[:half]]), both[half:]]
    captures = [{"datetime": f"2024-02-29T{stamp}"} for stamp in stamps]
    frames = json_lines("replay", write_captures(tmp_path / "a", pieces, captures), *OPTIONS)
    assert [frame["time_s"] for frame in frames] == pytest.approx([0, 5e-3, second_s], abs=1e-6)
    assert frames[2]["frame"] == pytest.approx(second_s / 5e-3, abs=1)
    assert_sees_the_target(frames, [0, 1, frames[2]["frame"]])


@pytest.mark.parametrize("digits", [0, 3, 6])
def test_the_jitter_of_a_computers_stamps_is_no_pause(tmp_path, sent, digits):
    pieces = np.split(np.stack([heard(sent), sent], axis=1), 20)
    times_s = 10.4965 + 5e-4 * np.arange(20) + np.random.default_rng(0).uniform(0, 2e-4, 20)
    captures = [{"datetime": f"2024-01-01T00:00:{time_s:.{digits}f}Z"} for time_s in times_s]
    frames = json_lines("replay", write_captures(tmp_path / "a", pieces, captures), *OPTIONS)
    assert_sees_the_target(frames, [0, 1])


def test_samples_before_the_first_capture_are_not_its(tmp_path, sent):
    both = np.concatenate([np.stack([heard(sent, hz), sent], axis=1) for hz in (20e9, 27.4e9)])
    name = write_sigmf(tmp_path / "a", both, captures=[{"core:sample_start": len(sent)}])
    frames = json_lines("replay", name, *OPTIONS)
    assert_sees_the_target(frames, [0, 1])
    assert frames[0]["time_s"] == pytest.approx(0.01, abs=1e-6)


@pytest.fixture
def collection(tmp_path, sent):
    """The sigmf package's own, of two antennas that see the target at 30° and what was sent."""
    streams = {"west": heard(sent), "east": 1j * heard(sent, seed=1), "tap": sent}
    for name, samples in streams.items():
        # The eastern recorder starts late.
        late = 100 * (name == "east")
        captures = [{"core:sample_start": 0, "core:global_index": 5000 + late}]
        datatype = "ci32_le" if late else "cf32_le"
        meta = Path(write_sigmf(tmp_path / name, np.pad(samples, 200)[late:], datatype, captures))
        meta.write_text(json.dumps(json.loads(meta.read_text()) | {"annotations": []}))
    metas = [f"{name}.sigmf-meta" for name in streams]
    sigmf.SigMFCollection(metas, base_path=tmp_path).tofile(tmp_path / "array")
    return tmp_path / "array.sigmf-collection"


@pytest.mark.parametrize("form", ["plain", "name", "tuples", "archive"])
def test_a_collections_recordings_are_its_channels(collection, form):
    name = collection.with_suffix("") if form == "name" else collection
    if form == "tuples":
        content = json.loads(collection.read_text())["collection"]
        content["core:streams"] = [[each["name"], each["hash"]] for each in content["core:streams"]]
        collection.write_text(json.dumps({"collection": content}))
    if form == "archive":
        with tarfile.open(name := collection.with_suffix(".sigmf"), "w") as archive:
            for path in collection.parent.glob("*.sigmf-*"):
                archive.add(path, path.name if path == collection else f"{path.stem}/{path.name}")
                path.unlink()
    status, out, err = gr_isac("replay", name, *OPTIONS, *PLACES, "--json")
    frames = [json.loads(line) for line in out.splitlines()]
    assert status == 0 and "hash" not in err
    assert_sees_the_target(frames, [0, 1])
    assert frames[0]["targets"][0]["azimuth_deg"] == pytest.approx(30, abs=0.5)


def test_a_collections_faults_are_named(collection):
    words, east = ("replay", collection, *OPTIONS, *PLACES), collection.with_name("east.sigmf-meta")
    refusal("is an input", *words, "--record", east, "--overwrite")
    refusal("3 channels; pick two", "replay", collection, *OPTIONS)
    shutil.copy(collection.with_name("west.sigmf-meta"), east)
    assert "east.sigmf-meta has changed" in gr_isac(*words)[2]
    for name, frequency_hz in ("east", 24e9), ("west", 27.4e9):
        write_sigmf(east.with_name(name), np.zeros(9), captures=[{"core:frequency": frequency_hz}])
    refusal("differ in core:frequency", *words)
    east.unlink()
    refusal(r"east\.sigmf-meta is missing", *words)
    collection.write_text('{"collection": {"core:streams": [3]}}')
    refusal("must have a name", *words)
