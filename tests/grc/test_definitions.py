# SPDX-License-Identifier: GPL-3.0-or-later
"""Every block's definition, as Companion reads it and as the code that it generates behaves."""

import re
import time
from pathlib import Path
from unittest.mock import Mock

import capture_files
import pmt
import pytest
import yaml
from companion import ROOT, faults, platform
from flowgraph import run
from gnuradio import gr, isac
from screen import offscreen_application

DEFINITIONS = {
    path.name.removesuffix(".block.yml"): yaml.safe_load(path.read_text())
    for path in sorted((ROOT / "grc").glob("*.block.yml"))
}
UNITS = {"hz": "Hz", "m": "m", "mps": "m/s", "s": "s", "samples": "samples", "db": "dB"}
UNITS |= {"dbm": "dBm", "dbi": "dBi", "dbfs": "dBFS"}
LIVE = {"method", "pfa", "gamma", "clutter", "clutter_band_mps"}
SMALL = {
    "preset": "custom",
    "fft_size": "128",
    "subcarriers": "96",
    "tdd": "'12:4'",
    "symbols": "64",
}

every_block = pytest.mark.parametrize("key", DEFINITIONS)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    offscreen_application()


def place(key, frame_settings=SMALL):
    """The block as it is dropped on a canvas that holds a frame."""
    canvas = platform().make_flow_graph()
    canvas.options_block.params["id"].set_value("canvas")
    frame = canvas.new_block("isac_frame")
    if key.startswith("isac_link_"):
        frame_settings = {"preset": "b210", "preamble": "True", "pilot_spacing": "12"}
    elif key == "isac_soapy_radio":
        frame_settings = {"preset": "pluto"}
    elif key == "isac_antenna_calibrator":
        frame_settings = {"preset": "b210-array"}
    for name, value in {"id": "frame", **frame_settings}.items():
        frame.params[name].set_value(value)
    block = frame
    if key != "isac_frame":
        block = canvas.new_block(key)
        block.params["id"].set_value("placed")
    block.canvas = canvas  # A block's own reference to it is weak.
    return block


def construct(block):
    """Runs the generated code; returns the names that it leaves."""
    names = {"self": Mock(), "isac": isac, "frame": block.parent_flowgraph.namespace.get("frame")}
    exec(block.templates.render("imports"), names)
    if "device_args" in block.params:
        assert block.params["device_args"].get_value() in ("type=virtual", "driver=virtual")
    if block.key == "isac_recording_source":
        record(names["frame"])
    if block.key == "isac_capture_player":
        times_s = capture_files.TIMES_S[:20]
        lines = capture_files.esp32(times_s, capture_files.room(range(57), 1, times_s), "c5")
        capture_files.saved(Path(), lines, "capture.csv")
    if block.is_variable:
        exec(block.templates.render("var_make"), names)
    else:
        exec(f"self.placed = {block.templates.render('make')}", names)
    return names


def record(frame):
    """One frame, under the Recording Sink's default name."""
    top_block, transmitter = gr.top_block(), isac.tdd_ofdm_transmitter(frame, frames=1)
    sink = isac.recording_sink(frame)
    for port in (0, 1):
        top_block.connect((transmitter, port), (sink, port))
    run(top_block)


def numbers(block):
    listed = DEFINITIONS[block.key]["parameters"]
    return [block.params[p["id"]] for p in listed if p.get("dtype") in ("real", "float")]


def test_every_public_block_has_a_definition():
    blocks = {n for n in isac.__all__ if n.islower() and isinstance(getattr(isac, n), type)}
    assert {f"isac_{name}" for name in blocks} - set(DEFINITIONS) == set()


@every_block
def test_it_has_the_category_help_text_and_units(key):
    definition = DEFINITIONS[key]
    assert (definition["id"], definition["category"]) == (key, "[ISAC]")
    assert len(definition.get("documentation", "").split()) >= 20
    for parameter in definition["parameters"]:
        assert parameter.get("dtype") != "int", f"{parameter['id']} would refuse 4.0"
        if unit := UNITS.get(parameter["id"].rpartition("_")[2]):
            assert re.search(rf"\({unit}\b", parameter["label"]), parameter["label"]


@every_block
def test_its_defaults_work_and_its_ports_are_the_real_ones(key):
    block = place(key, {})
    assert faults(block) == []
    made = construct(block)["self"].placed
    if block.is_variable:
        return
    real = made.to_basic_block()
    for port in block.active_sinks + block.active_sources:
        if port.domain == "message":
            assert has_port(real, port), f"no message port {port.key}"
        else:
            signature = real.input_signature() if port.is_sink else real.output_signature()
            assert signature.sizeof_stream_item(int(port.key)) == port.item_size


def test_the_usrp_gets_its_time_source_and_gpio_lines():
    block = place("isac_usrp_radio", {"preset": "b210"})
    chosen = {
        "time_source": "'internal'",
        "utc": "True",
        "tx_gpio": "0, 2",
        "tx_gpio_inverted": "1",
        "rx_channel": "0,",
    }
    for name, value in chosen.items():
        block.params[name].set_value(value)
    assert faults(block) == []
    sink = construct(block)["self"].placed._sink
    assert sink.get_time_now().get_real_secs() == pytest.approx(time.time(), abs=100)
    assert [sink.get_gpio_attr("FP0", name, 0) for name in ("ATR_XX", "ATR_RX")] == [0b101, 0b010]
    block.params["tx_gpio_inverted"].set_value("2")
    assert faults(block)


def has_port(block, port):
    listed = block.message_ports_in() if port.is_sink else block.message_ports_out()
    hierarchical = block.message_port_is_hier(pmt.intern(port.key))
    return hierarchical or port.key in pmt.to_python(listed)


@every_block
def test_a_number_that_the_block_refuses_is_marked_before_the_run(key):
    block, unmarked = place(key), []
    for parameter in numbers(block):
        default = parameter.get_value()
        for value in ("-1e12", "-1", "0", "2.5", "1e12"):
            parameter.set_value(value)
            if not faults(block):
                try:
                    construct(block)
                except ValueError as error:
                    unmarked.append(f"{parameter.key} = {value}: {error}")
                remove_files()
        parameter.set_value(default)
    assert not unmarked, "\n".join(unmarked)


@pytest.mark.parametrize(
    "key",
    [key for key, d in DEFINITIONS.items() if any(p["id"] == "frame" for p in d["parameters"])],
)
def test_a_frame_that_is_none_is_marked(key):
    block = place(key)
    block.params["frame"].set_value("1120")
    assert faults(block)


def remove_files():
    for path in Path().iterdir():
        path.unlink()


@every_block
def test_whole_numbers_may_be_floats(key):
    block = place(key)
    for parameter in numbers(block):
        parameter.set_value(f"float({parameter.get_value()})")
    assert faults(block) == []
    construct(block)


@pytest.mark.parametrize(
    "key", ["isac_radar_receiver", "isac_clutter_removal", "isac_ca_cfar", "isac_tdd_peak_check"]
)
def test_detection_settings_have_callbacks_that_run(key):
    block = place(key)
    assert faults(block) == []
    names = construct(block)
    callbacks = block.get_callbacks()
    for callback in callbacks:
        exec(callback, names)
    live = LIVE & set(block.params)
    assert live
    assert {name for name in live if f".set_{name}(" not in "".join(callbacks)} == set()


@every_block
def test_it_takes_every_field_of_the_advanced_tab(key):
    block = place(key)
    assert faults(block) == []
    made = construct(block)["self"].placed
    calls = {
        "alias": lambda: made.set_block_alias(f"alias_of_{key}"),
        "affinity": lambda: made.set_processor_affinity([0]),
        "minoutbuf": lambda: made.set_min_output_buffer(100),
        "maxoutbuf": lambda: made.set_max_output_buffer(100),
    }
    if block.is_variable:
        return
    for name in calls.keys() & block.params.keys():
        calls[name]()
    assert made.alias() == f"alias_of_{key}"
    assert list(made.processor_affinity()) == [0]
