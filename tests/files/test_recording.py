# SPDX-License-Identifier: GPL-3.0-or-later
import json
import re
import shutil
import subprocess
import sys
import tarfile
import time
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pytest
from flowgraph import run
from gnuradio import blocks, gr, isac
from link import Tap, frame_tag, source

sigmf = pytest.importorskip("sigmf")

VERSION_1 = Path(__file__).with_name("version_1")
TINY = isac.Frame(27.4e9, 120e3, 16, 12, prefix=4, tdd="6:2", symbols=8)
SAMPLES = (np.arange(3 * 160) * (1 - 2j)).astype(np.complex64)
SYMBOLS = (np.arange(1, 289).reshape(24, 12) * np.tile(TINY.mask, 3)[:, None] * 1j).astype("c8")
CORRECTION = (np.arange(12) + 1j).astype(np.complex64)
STAMPS = [(5, 1.5, None), (6, 1.5 + TINY.duration_s, CORRECTION), (9, 1.75, None)]


def record(path, samples=None, symbols=None, **options):
    samples = samples or source(SAMPLES, [frame_tag(160 * i, *s) for i, s in enumerate(STAMPS)])
    symbols = symbols or source(SYMBOLS, [frame_tag(8 * i, *s[:2]) for i, s in enumerate(STAMPS)])
    top, sink = gr.top_block(), isac.recording_sink(TINY, path, **options)
    top.connect(samples, (sink, 0))
    top.connect(symbols, (sink, 1))
    run(top)
    return path


def replay(path):
    top, playing = gr.top_block(), isac.recording_source(isac.recorded_frame(path), path)
    taps = Tap(top, (playing, 0)), Tap(top, (playing, 1), 12)
    run(top)
    return taps


def assert_replays(path, frames=3):
    samples, reference = replay(path)
    assert np.array_equal(samples.items, SAMPLES[: 160 * frames])
    assert np.array_equal(reference.items, SYMBOLS[: 8 * frames])
    for tap, size in ((samples, 160), (reference, 8)):
        stamps = [(offset, tag["frame"], tag["time_s"]) for offset, tag in tap.tags]
        assert stamps == [(size * i, *stamp[:2]) for i, stamp in enumerate(STAMPS[:frames])]
    for (_, tag), stamp in zip(samples.tags, STAMPS, strict=False):
        assert np.array_equal(tag.get("correction"), stamp[2])


def validate(path):
    sigmf.validate.main((f"{path}.sigmf-meta",))
    return sigmf.fromfile(f"{path}.sigmf-meta")


def test_a_recording_replays_bit_for_bit(tmp_path):
    assert_replays(record(tmp_path / "a"))


def test_version_1_still_opens_and_is_still_what_is_written(tmp_path):
    assert isac.recorded_frame(VERSION_1 / "tiny") == TINY
    assert_replays(VERSION_1 / "tiny")
    record(tmp_path / "tiny")
    for name in ("tiny.sigmf-data", "tiny.sigmf-reference"):
        assert (tmp_path / name).read_bytes() == (VERSION_1 / name).read_bytes()


def test_each_capture_has_its_date_and_time(tmp_path):
    before = datetime.now(timezone.utc)
    first, second = (
        datetime.strptime(capture["core:datetime"], "%Y-%m-%dT%H:%M:%S.%f%z")
        for capture in validate(record(tmp_path / "a")).get_captures()
    )
    assert before <= first + timedelta(seconds=0.001)
    assert first <= datetime.now(timezone.utc)
    assert (second - first).total_seconds() == pytest.approx(1.75 - 1.5)


def test_frames_in_utc_date_their_captures_and_count_lost_samples_exactly(tmp_path):
    frame = TINY.replace(spacing_hz=7.68e6)
    stamps = [(n, 1_800_000_000.25 + n * frame.duration_s) for n in (0, 1001, 2003)]
    top, sink = gr.top_block(), isac.recording_sink(frame, tmp_path / "a")
    for port, (items, size) in enumerate([(SAMPLES, 160), (SYMBOLS, 8)]):
        tags = [frame_tag(size * i, *stamp) for i, stamp in enumerate(stamps)]
        top.connect(source(items, tags), (sink, port))
    run(top)
    captures = validate(tmp_path / "a").get_captures()
    assert captures[0]["core:datetime"] == "2027-01-15T08:00:00.250000Z"
    assert [capture["core:global_index"] for capture in captures] == [0, 160_160, 320_480]


def test_the_extensions_document_has_every_key_and_a_valid_example(tmp_path):
    text = (Path(__file__).parents[2] / "docs/isac.sigmf-ext.md").read_text()
    written = Path(f"{record(tmp_path / 'a')}.sigmf-meta").read_text()
    for key in *re.findall(r'"(isac:\w+)"', written), *TINY.to_dict():
        assert f"| `{key}` |" in text
    example = json.loads(re.findall(r"```json(.*?)```", text, re.DOTALL)[0])
    sigmf.validate.validate(example)
    assert example["global"]["core:extensions"] == json.loads(written)["global"]["core:extensions"]
    assert isac.Frame.from_dict(example["global"]["isac:frame"]) == isac.Frame.preset("paper")


@pytest.mark.filterwarnings("error")
def test_it_is_valid_sigmf_with_a_capture_at_each_discontinuity(tmp_path):
    recording = validate(record(tmp_path / "a", description='Zoë\'s "roof"'))
    assert np.array_equal(recording.read_samples(), SAMPLES)
    assert recording.get_global_field("core:sample_rate") == 1.92e6
    assert recording.get_global_field("core:description") == 'Zoë\'s "roof"'
    places = [(c["core:sample_start"], c["core:global_index"]) for c in recording.get_captures()]
    assert places == [(0, 0), (320, 480_000)]


def test_only_whole_frames_that_both_inputs_have_are_recorded(tmp_path):
    samples = np.concatenate([np.ones(160 + 70), SAMPLES, np.ones(30)])
    tags = [frame_tag(0, 3), frame_tag(160, 4)]
    tags += [frame_tag(230 + 160 * i, *stamp) for i, stamp in enumerate(STAMPS)]
    symbols = np.concatenate([np.ones((8, 12)), SYMBOLS, np.ones((8, 12))])
    numbers = [frame_tag(8 * i, number) for i, number in enumerate([4, 5, 6, 9, 10])]
    assert_replays(record(tmp_path / "a", source(samples, tags), source(symbols, numbers)))


@pytest.mark.parametrize("suffix", ["data", "reference"])
@pytest.mark.parametrize(("share", "frames"), [(0.4, 1), (0.999, 2)])
def test_a_cut_recording_opens_up_to_its_last_whole_frame(tmp_path, suffix, share, frames):
    file = record(tmp_path / "a").with_suffix(f".sigmf-{suffix}")
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    assert_replays(tmp_path / "a", frames)


def test_metadata_torn_in_its_last_capture_loses_nothing(tmp_path):
    meta = record(tmp_path / "a").with_suffix(".sigmf-meta")
    meta.write_bytes(meta.read_bytes()[:-40])
    assert_replays(meta)


@pytest.mark.parametrize(("name", "mode"), [("b.sigmf", "w"), ("b.sigmf.gz", "w:gz")])
def test_an_archived_recording_replays(tmp_path, name, mode):
    with tarfile.open(tmp_path / name, mode) as archive:
        archive.add(VERSION_1, "tiny")
    assert_replays(tmp_path / name)


RECORDER = """
import resource, sys
from gnuradio import gr, isac
frame = isac.Frame(27.4e9, 120e3, 16, 12, prefix=4, tdd="6:2", symbols=8)
top, sink = gr.top_block(), isac.recording_sink(frame, sys.argv[1])
sender = isac.tdd_ofdm_transmitter(frame, frames=int(sys.argv[2]))
top.connect(sender, sink)
top.connect((sender, 1), (sink, 1))
top.start()
if int(sys.argv[2]):
    resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, 1_000_000))
top.wait()
print(sink.error)
"""


def test_a_kill_leaves_a_recording_that_opens(tmp_path):
    data = tmp_path / "a.sigmf-data"
    with subprocess.Popen([sys.executable, "-c", RECORDER, tmp_path / "a", "0"]) as process:
        while process.poll() is None and not (data.exists() and data.stat().st_size > 20_000):
            time.sleep(0.002)
        process.kill()
    frames = data.stat().st_size // 1280
    assert [tag["frame"] for _, tag in replay(data)[0].tags] == list(range(frames))
    validate(tmp_path / "a")


def test_a_full_disk_ends_the_recording_and_not_the_flowgraph(tmp_path):
    command = [sys.executable, "-c", RECORDER, tmp_path / "a", "1000"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "the recording ends after 781 frames" in output.splitlines()[-1]
    assert validate(tmp_path / "a").sample_count == 781 * 160
    assert len(replay(tmp_path / "a")[0].tags) == 781


@pytest.mark.parametrize("suffix", ["meta", "data", "reference"])
def test_no_file_is_overwritten_unasked(tmp_path, suffix):
    (tmp_path / f"a.sigmf-{suffix}").write_text("precious")
    with pytest.raises(ValueError, match=f"recording_sink: .*a.sigmf-{suffix} exists"):
        record(tmp_path / "a")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]
    assert_replays(record(tmp_path / "a", overwrite=True))


def test_repeating_goes_on_counting(tmp_path):
    top, playing = gr.top_block(), isac.recording_source(TINY, VERSION_1 / "tiny", repeat=True)
    head = blocks.head(gr.sizeof_gr_complex, 5 * 160)
    top.connect(playing, head)
    top.connect((playing, 1), blocks.head(8 * 12, 40), blocks.null_sink(8 * 12))
    tap = Tap(top, head)
    run(top)
    assert [tag["frame"] for _, tag in tap.tags] == [5, 6, 9, 10, 11]
    assert tap.tags[3][1]["time_s"] == pytest.approx(1.75 + TINY.duration_s)


def test_what_cannot_be_replayed_says_why(tmp_path):
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)
    meta = tmp_path / "tiny.sigmf-meta"
    with pytest.raises(ValueError, match=r"recording_source: .*subcarriers 12, not 10"):
        isac.recording_source(TINY.replace(subcarriers=10), meta)
    meta.with_suffix(".sigmf-reference").unlink()
    with pytest.raises(ValueError, match=r"lacks the \.sigmf-reference"):
        isac.recording_source(TINY, meta)
    content = json.loads(meta.read_text())
    content["global"]["core:extensions"][0]["version"] = "2.0.0"
    meta.write_text(json.dumps(content))
    with pytest.raises(ValueError, match=r"version 2\.0\.0.*update"):
        isac.recording_source(TINY, meta)
