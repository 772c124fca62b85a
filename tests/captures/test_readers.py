# SPDX-License-Identifier: GPL-3.0-or-later
"""Each tool's file gives back the values that went into it, and the walker in them."""

from functools import cache
from typing import NamedTuple

import capture_files as files
import numpy as np
import pytest
from capture_files import INTEL_TONES, TIMES_S, in_bins, room, saved, tones
from command import gr_isac, json_lines, refusal
from gnuradio import isac

csiread = pytest.importorskip("csiread")

LEGACY, HT20, HT40, VHT80 = tones(1, 26), tones(1, 28), tones(2, 58), tones(2, 122)
NR = np.arange(-312, 312)


class Case(NamedTuple):
    """`write` gets the CSI of `tones`, and the reader must keep all of them but `dropped`."""

    format: str
    tones: np.ndarray
    antennas: int
    write: object
    dropped: tuple = ()
    spacing_hz: float = files.SPACING_HZ


def both(*numbers):
    return (*numbers, *(-number for number in numbers))


def nexmon(numbers, size, antennas, chip, pilots):
    def write(csi):
        return files.nexmon(TIMES_S, in_bins(csi, numbers, size), chip)

    return Case("nexmon", numbers, antennas, write, both(*pilots))


def esp32(numbers, places, size, dropped=(), **options):
    def write(csi):
        lists = in_bins(csi, places, size)
        if size % 2 == 0:
            lists[..., :2] = 101 - 48j, 5j
        return files.esp32(TIMES_S, lists, **options)

    return Case("esp32", numbers, 1, write, dropped)


def picoscenes(numbers, antennas, device, version, dropped=(), order=slice(None), **options):
    def write(csi):
        return files.picoscenes(TIMES_S, csi[..., order], device, version, numbers, **options)

    spacing_hz = files.SPACING_HZ / (4 if options.get("packet_format") == 3 else 1)
    return Case("picoscenes", numbers, antennas, write, dropped, spacing_hz)


def oai(signal, antennas, places, symbols=1, **options):
    def write(csi):
        return files.oai(TIMES_S, np.tile(in_bins(csi, places, 1024), symbols), signal, **options)

    return Case(f"oai-{signal}", NR, antennas, write, (), 30e3)


PILOTS_FIRST = np.argsort(~np.isin(LEGACY, both(7, 21)), kind="stable")
CASES = {
    "intel5300": Case("intel5300", INTEL_TONES, 3, lambda csi: files.intel5300(TIMES_S, csi)),
    "intel5300 40 MHz": Case(
        "intel5300", np.r_[-58:59:4], 2, lambda csi: files.intel5300(TIMES_S, csi, rate=0x901)
    ),
    "atheros": Case("atheros", HT20, 3, lambda csi: files.atheros(TIMES_S, csi)),
    "atheros big-endian": Case("atheros", HT40, 1, lambda csi: files.atheros(TIMES_S, csi, ">")),
    "nexmon": nexmon(VHT80, 256, 1, 0x0065, (11, 39, 75, 103)),
    "nexmon bcm4358": nexmon(HT20, 64, 2, 0xDEAD, (7, 21)),
    "nexmon bcm4366c0": nexmon(HT40, 128, 2, 0x006A, (11, 25, 53)),
    "esp32": esp32(LEGACY, LEGACY, 64, dropped=(1,)),
    "esp32 tool": esp32(LEGACY, LEGACY + 32, 64, firmware="tool", len=384),
    "esp32 40 MHz": esp32(HT40, 64 + HT40 % 128, 192, bandwidth=1, sig_mode=1),
    "esp32 c5": esp32(HT40, HT40 + 58, 117, firmware="c5"),
    "esp32 c6": esp32(HT40, HT40 + 64, 128, firmware="c5"),
    "picoscenes": picoscenes(HT20, 3, 0x9300, 2),
    "picoscenes 5300": picoscenes(INTEL_TONES, 3, 0x5300, 1),
    "picoscenes ax200": picoscenes(HT40, 2, 0x2000, 3, both(11, 25, 53), mhz=40),
    "picoscenes ax200 legacy": picoscenes(
        LEGACY, 2, 0x2000, 4, both(7, 21), PILOTS_FIRST, packet_format=0
    ),
    "picoscenes ax200 legacy in order": picoscenes(
        LEGACY, 2, 0x2000, 4, both(7, 21), packet_format=0
    ),
    "picoscenes ax200 he": picoscenes(VHT80, 2, 0x2000, 6, both(22, 48, 90, 116), packet_format=3),
    "picoscenes usrp": picoscenes(HT20, 2, 0x1234, 5),
    "picoscenes usrp 7": picoscenes(HT20, 2, 0x1234, 7),
    "oai-srs": oai("srs", 1, NR),
    "oai-srs centred": oai("srs", 2, NR + 512, symbols=2, ports=2),
    "oai-prs": oai("prs", 2, NR),
}
ONE_EACH = [name for name, case in CASES.items() if name == case.format]


@cache
def made(name):
    case = CASES[name]
    csi = room(case.tones, case.antennas, spacing_hz=case.spacing_hz)
    return csi, list(case.write(csi))


def opened(path, name, **options):
    if name.startswith(("intel", "oai")):
        options["carrier_hz"] = files.CARRIER_HZ
    return isac.Capture(path, CASES[name].format, **options)


def words(path, name):
    carrier = ["--carrier", "5.18G"] * name.startswith(("intel", "oai"))
    return "detect", path, "--format", CASES[name].format, *carrier


@pytest.mark.parametrize("name", CASES)
def test_every_value_comes_back_at_its_antenna_time_and_subcarrier(tmp_path, name):
    case, (csi, records) = CASES[name], made(name)
    capture = opened(saved(tmp_path, records), name, symbols=50)
    kept = ~np.isin(case.tones, case.dropped)
    expected = in_bins(csi[..., kept], case.tones[kept] - case.tones[0], np.ptp(case.tones) + 1)
    got = np.concatenate([frame.csi.reshape(case.antennas, 50, -1) for frame in capture], axis=1)
    np.testing.assert_array_equal(got, expected.swapaxes(0, 1))
    grid = capture.grid
    assert (grid.carrier_hz, grid.spacing_hz) == (files.CARRIER_HZ, case.spacing_hz)
    assert grid.symbol_s == pytest.approx(0.005, rel=1e-5)
    assert [frame.time_s for frame in capture] == pytest.approx(TIMES_S[::50], abs=1e-6)
    assert all("assumed: --spacing 30000" in note for note in capture.notes)


@pytest.mark.parametrize("name", ONE_EACH)
def test_detect_needs_only_the_format_to_find_the_walker(tmp_path, name):
    frames = json_lines(*words(saved(tmp_path, made(name)[1]), name))
    assert len(frames) == 4
    for frame in frames:
        assert frame["targets"][0]["velocity_mps"] == pytest.approx(files.VELOCITY_MPS, abs=0.03)
        assert frame["targets"][0]["range_m"] == pytest.approx(files.RANGE_M, abs=2)


@pytest.mark.parametrize("name", ONE_EACH)
def test_a_file_that_ends_within_a_packet_gives_the_rest_and_says_so(tmp_path, name):
    data = b"".join(made(name)[1])
    whole = opened(saved(tmp_path, [data]), name, symbols=50)
    cut = opened(saved(tmp_path, [data[:-40]], "cut"), name, symbols=50)
    np.testing.assert_array_equal(cut[3].csi[..., :-1, :], whole[3].csi[..., :-1, :])
    assert not cut[3].csi[..., -1, :].any()
    assert any("no whole packet" in note or "1 packet is damaged" in note for note in cut.notes)


@pytest.mark.parametrize("name", ONE_EACH)
def test_another_tools_file_gets_one_line(tmp_path, name):
    others = [b"".join(made(other)[1]) for other in ONE_EACH if other != name]
    for data in [*others, b"", b"\0", bytes(5000), np.random.default_rng(0).bytes(50000)]:
        refusal("capture: it is no ", *words(saved(tmp_path, [data]), name))


@pytest.mark.parametrize("name", ONE_EACH)
def test_damage_anywhere_gives_frames_or_one_line(tmp_path, name):
    rng, whole = np.random.default_rng(1), b"".join(made(name)[1][:20])
    for _ in range(40):
        data = np.frombuffer(whole, np.uint8).copy()
        places = rng.integers(0, data.size, data.size // 200)
        data[places] = rng.choice([0, 1, 127, 255, rng.integers(256)], places.size)
        path = saved(tmp_path, [data.tobytes()])
        try:
            assert np.isfinite(opened(path, name)[0].csi).all()
        except ValueError as error:
            assert str(error).startswith(str(path)) and "\n" not in str(error)


@pytest.mark.parametrize("name", ["picoscenes", "picoscenes 5300"])
def test_csiread_reads_the_tests_picoscenes_files_alike(tmp_path, name):
    csi, records = made(name)
    other = csiread.Picoscenes(str(saved(tmp_path, records)), {"CSI": (csi.shape[2], 3, 1)}, False)
    other.read()
    # It leaves the Intel 5300's antennas by strength, which is their own order in every third.
    np.testing.assert_array_equal(other.raw["CSI"]["CSI"][::3, ..., 0].swapaxes(1, 2), csi[::3])


@pytest.mark.parametrize(
    ("name", "edge", "turn"),
    [("esp32 c5", 0, 1j), ("intel5300 40 MHz", 0, -1j), ("nexmon", -64, -1)],
)
def test_the_rotation_of_a_wide_channels_upper_part_is_undone(tmp_path, name, edge, turn):
    case, (csi, records) = CASES[name], made(name)
    turned = saved(tmp_path, case.write(csi * np.where(case.tones >= edge, turn, 1)), "turned")
    expected = opened(saved(tmp_path, records), name)[0].csi
    np.testing.assert_allclose(opened(turned, name)[0].csi, expected, atol=1e-4)


def test_nexmon_keeps_only_the_part_of_a_wide_channel_that_a_packet_fills(tmp_path):
    sent, rng = LEGACY - 96, np.random.default_rng(0)
    bins = np.round(rng.normal(0, 20, (200, 1, 256, 2)) @ [1, 1j])
    bins[..., 2:5] = 1100
    bins[..., -60:-20] = np.round(room(np.arange(-60, -20)) / 3)
    bins[..., sent] = 10 * room(sent)
    capture = isac.Capture(saved(tmp_path, files.nexmon(TIMES_S, bins, channel=42)), "nexmon")
    assert (capture.grid.carrier_hz, capture.grid.subcarriers) == (5.18e9, 53)
    assert np.flatnonzero(capture[0].csi[0] == 0).tolist() == [-103 + 122, 26, -75 + 122]


def test_a_buffer_of_rubbish_does_not_widen_oais_band(tmp_path):
    bins = in_bins(room(NR, spacing_hz=30e3), NR, 1024)
    bins[7] = 99
    assert opened(saved(tmp_path, files.oai(TIMES_S, bins)), "oai-srs").grid.subcarriers == 624


def test_openisac_is_one_frame_on_the_grid_of_its_configurations(tmp_path):
    times_s = np.arange(100) * 20 * 1152 / 50e6
    frame = room(np.arange(-512, 512), 1, times_s * 10, 2.4e9, 50e6 / 1024, clocks=1)[:, 0]
    padded = np.pad(frame - frame.mean(0), ((0, 0), (0, 1024))).astype(np.complex64)
    command = "detect", saved(tmp_path, files.openisac(padded)), "--format", "openisac"
    assert "--carrier 2.4e+09 --spacing 48828.1 --symbol-time 0.0004608" in gr_isac(*command)[2]
    for options, faster in [
        ((), 10),
        (("--symbol-time", "4.608ms"), 1),
        (("--carrier", "4.8G"), 5),
    ]:
        (result,) = json_lines(*command, *options)
        target = result["targets"][0]
        assert target["range_m"] == pytest.approx(files.RANGE_M, abs=0.1)
        assert target["velocity_mps"] == pytest.approx(faster * files.VELOCITY_MPS, rel=0.01)


def test_a_file_of_the_right_tool_that_cannot_be_used_says_why(tmp_path):
    amplitudes = files.esp32(TIMES_S, abs(room(np.arange(64))) * (1 + 1j), "tool")
    rounded = files.esp32(TIMES_S, in_bins(room(LEGACY), LEGACY, 64), local_timestamp="8.03E+07")
    newer = files.picoscenes(TIMES_S, room(HT20), 0x9300, 8)
    for tool, records, cause in [
        ("openisac", files.openisac(np.ones((9, 9)), "rd_map"), "it has rd_map, and no complex"),
        ("openisac", [b"text"], "it is no capture of OpenISAC"),
        ("nexmon", [b"\x0a\x0d\x0d\x0a" + bytes(60)], "editcap -F pcap"),
        ("esp32", amplitudes, "200 packets are .* not raw I and Q"),
        ("esp32", rounded, "local_timestamp that is no plain whole number"),
        ("picoscenes", newer, "version 8 of CSI, which is too new"),
        ("intel5300", made("intel5300")[1], "give --carrier"),
    ]:
        refusal(cause, "detect", saved(tmp_path, records), "--format", tool)


def with_index(lines):
    return [f"{index - 1 if index else ''},{line}" for index, line in enumerate(lines)]


@pytest.mark.parametrize("name", ["esp32", "esp32 tool", "esp32 c5"])
@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda lines: lines[1:], "utf-8"),
        (lambda lines: ["ets Jul 29 \0\xff", "\x1b[0;32mI (31) boot: [1]", *lines], "latin-1"),
        (lambda lines: [f"{line}\r" for line in lines], "utf-16"),
        (lambda lines: [line.replace(",", ";") for line in lines], "utf-8-sig"),
        (lambda lines: [lines[0], *(f"{line},1700000000.25" for line in lines[1:])], "utf-8"),
        (lambda lines: [f"12:00:01.123 -> {line}" for line in lines[1:]], "utf-8"),
        (with_index, "utf-8"),
    ],
    ids=["no header", "boot", "powershell", "semicolons", "appended", "monitor", "pandas"],
)
def test_an_esp32s_lines_read_alike_however_they_were_logged(tmp_path, name, change, encoding):
    clean = saved(tmp_path, made(name)[1][:51])
    logged = "\n".join(change(clean.read_text().splitlines())).encode(encoding)
    capture = opened(saved(tmp_path, [logged], "logged"), name, symbols=50)
    np.testing.assert_array_equal(capture[0].csi, opened(clean, name, symbols=50)[0].csi)
    assert not capture.notes
