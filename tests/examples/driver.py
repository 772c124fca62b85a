# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a generated Qt flowgraph through its own main(), works its controls, and closes it.

    driver.py FLOWGRAPH.py PLAN [the flowgraph's arguments]

PLAN is JSON. `taps` names the message ports to record, as [block, port]. Each of `steps` may `set`
controls, and then lets `frames` detections pass (null: until the flowgraph ends). What the ports
gave during each step goes to the file `output`, and a picture of the window to `picture`.
A step may also `start` another flowgraph, and wait `until` a key of the tap `status` is true.
"""

import json
import runpy
import sys
import threading
from pathlib import Path

from flowgraph import collect
from PyQt5 import QtCore, QtWidgets


def operate(top_block, name, value):
    """Moves the widget itself, so that the value takes the way that a user's would."""
    if slider := getattr(top_block, f"_{name}_win", None):
        slider.findChild(QtWidgets.QDoubleSpinBox).setValue(value)
    else:
        buttons = getattr(top_block, f"_{name}_group_box").findChildren(QtWidgets.QRadioButton)
        next(button for button in buttons if button.text() == value).click()


def work_through(top_block, plan, taps):
    """Yields whenever it has to wait."""
    results, detections = [], taps["detections"]
    waiter = threading.Thread(target=top_block.wait, daemon=True)
    seen = dict.fromkeys(taps, 0)
    for step in plan["steps"]:
        for name, value in step.get("set", {}).items():
            operate(top_block, name, value)
        if "start" in step:
            other = runpy.run_path(step["start"])[Path(step["start"]).stem]()
            threading.Thread(target=other.run, daemon=True).start()
        while "until" in step and not any(each[step["until"]] for each in taps["status"]):
            yield
        if "set" in step and "truth" in taps:
            # The frames up to the one being simulated may be from before the change.
            under_way = taps["truth"][-1]["frame"] + 1
            while detections[-1]["frame"] < under_way:
                yield
            seen["detections"] = len(detections)
        if step["frames"] is None:
            waiter.start()
            while waiter.is_alive():
                yield
        while len(detections) < seen["detections"] + (step["frames"] or 0):
            yield
        results.append({name: messages[seen[name] :] for name, messages in taps.items()})
        seen = {name: seen[name] + len(results[-1][name]) for name in taps}
    window = top_block.display.qwidget()
    if hasattr(window, "table"):
        # Saving brings the display up to date.
        top_block.display.save_png(plan["picture"])
        shown = {"rows": window.table.rowCount(), "map": window.map_view.image.image is not None}
    else:
        window.refresh()
        shown = {"rows": len(window.markers["tracks"].data), "map": len(window.receivers.data)}
        window = window.viewport()
    top_block.grab().save(plan["picture"])
    shown["clipped"] = window.visibleRegion().boundingRect() != window.rect()
    Path(plan["output"]).write_text(json.dumps({"steps": results, "shown": shown}, default=str))
    top_block.close()


def main():
    path, plan = Path(sys.argv[1]), json.loads(sys.argv[2])
    del sys.argv[1:3]
    generated = runpy.run_path(str(path))

    class Driven(generated[path.stem]):
        def start(self):
            taps = {
                name: collect(self, getattr(self, block), port)
                for name, (block, port) in plan["taps"].items()
            }
            steps = work_through(self, plan, taps)
            self.driver_timer = QtCore.QTimer(interval=10, timeout=lambda: next(steps, None))
            self.driver_timer.start()
            super().start()

    generated["main"](Driven)


if __name__ == "__main__":
    main()
