# SPDX-License-Identifier: GPL-3.0-or-later
"""A scenario that is quick to simulate, for the tests of frames, exports and evaluations."""

import json

from gnuradio import isac

FRAME = {"preset": "paper", "fft_size": 128, "subcarriers": 96, "tdd": "26:9", "symbols": 280}
SMALL = isac.Frame.preset(**{"name" if k == "preset" else k: v for k, v in FRAME.items()})
POINT = {"range_m": 40, "velocity_mps": 12, "snr_db": 35}
WALKER = {"kind": "walker", "range_m": 110, "velocity_mps": -1.4, "snr_db": 30}


def scenario(*targets, **more):
    return {"frame": FRAME, "targets": list(targets or [POINT]), **more}


def scenario_file(folder, *targets, **more):
    """JSON is YAML too."""
    (folder / "scene.yaml").write_text(json.dumps(scenario(*targets, **more)))
    return folder / "scene.yaml"


def places(messages, key="targets"):
    return [[(t["range_m"], t["velocity_mps"]) for t in message[key]] for message in messages]
