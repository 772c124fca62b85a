# SPDX-License-Identifier: GPL-3.0-or-later
"""Several sites' detections, drawn from known motion."""

import numpy as np
from gnuradio import isac
from tracking_scenes import grid_with, scatterer

TRIANGLE = [{"receiver_m": place} for place in ([0, 0], [70, 5], [30, 75])]
# Each a place and a velocity.
MOVERS = [((25, 15), (5, 4)), ((50, 30), (-6, 3)), ((15, 45), (3, -7))]


def spatial(values):
    return np.array([*values, 0.0][:3], float)


def message(rng, site, movers, time_s, grid, snr_db=25):
    """A site with a heading measures azimuths, and one with a tilt elevations too."""
    receiver, middle_s = spatial(site["receiver_m"]), time_s + grid.symbols * grid.symbol_s / 2
    transmitter = spatial(site.get("transmitter_m", receiver))
    heading, tilt = np.radians([site.get("heading_deg", 0), site.get("tilt_deg", 0)])
    right = np.array([np.cos(heading), -np.sin(heading), 0])
    ahead = np.array([np.sin(heading) * np.cos(tilt), np.cos(heading) * np.cos(tilt), np.sin(tilt)])
    targets = []
    for start, velocity in movers:
        now, soon = (spatial(start) + spatial(velocity) * t for t in (middle_s, middle_s + 1e-6))
        path_m, next_m = (
            np.linalg.norm(p - receiver) + np.linalg.norm(p - transmitter) for p in (now, soon)
        )
        range_m = (path_m - np.linalg.norm(transmitter - receiver)) / 2
        x, y, z = np.array([right, ahead, np.cross(right, ahead)]) @ (now - receiver)
        azimuth_deg = np.degrees(np.arctan2(x, y if "tilt_deg" in site else np.hypot(y, z)))
        azimuth_deg = azimuth_deg if "heading_deg" in site else None
        found = scatterer(rng, grid, range_m, (path_m - next_m) / 2e-6, snr_db, azimuth_deg)
        if "tilt_deg" in site:
            std_deg = found["elevation_std_deg"] = found["azimuth_std_deg"]
            found["elevation_deg"] = rng.normal(np.degrees(np.arctan2(z, np.hypot(x, y))), std_deg)
        targets.append(found)
    sizes = "range_resolution_m", "velocity_resolution_mps", "carrier_hz", "unambiguous_speed_mps"
    return {"frame": 0, "time_s": time_s, "targets": targets} | {k: getattr(grid, k) for k in sizes}


def messages(sites, movers=MOVERS, duration_s=1.0, steps_s=0.02, seed=0):
    """(time, site, message) in the order of time."""
    rng, grid = np.random.default_rng(seed), grid_with()
    every_s = np.broadcast_to(steps_s, len(sites))
    order = sorted(
        (t, n) for n, step_s in enumerate(every_s) for t in np.arange(0, duration_s, step_s)
    )
    return [(t, n, message(rng, sites[n], movers, t, grid)) for t, n in order]


def fuse(sites, sent=None, **layout):
    fusion = isac.Fusion({"sites": sites, **layout})
    steps = [step for _, n, one in sent or messages(sites) for step in fusion.update(n, one)]
    return steps + fusion.flush()


def errors_m(steps, movers=MOVERS, after_s=0.3):
    """For each step and mover, the distance to the nearest track."""
    return np.array(
        [
            [
                min(
                    (np.linalg.norm(off_m(track, mover, step)) for track in step["tracks"]),
                    default=np.inf,
                )
                for mover in movers
            ]
            for step in steps
            if step["time_s"] > after_s
        ]
    )


def off_m(track, mover, step):
    middle_s = step["time_s"] + 0.005
    place = spatial([track[key] for key in ("x_m", "y_m", "z_m") if key in track])
    return place - spatial(mover[0]) - spatial(mover[1]) * middle_s


def ids(steps):
    return {track["id"] for step in steps for track in step["tracks"]}
