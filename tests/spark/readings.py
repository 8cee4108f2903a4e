"""Made-up readings of devices, and the centers that the core finds in them."""

import numpy as np
import pandas as pd

from river_lmedian import LearnMedian

START = 1_700_000_400  # In seconds. A window of 10 minutes starts then.
WINDOW = 600
FEATURES = ["volts", "rpm"]
SCHEMA = "device string, at double, volts double, rpm double"
SETTINGS = {"features": FEATURES, "time": "at", "window": "10 minutes", "key": "device"}


def readings(devices=("fan", "Pump"), n_windows=4, size=60, seed=0):
    """Return a pandas frame in the order of time, in which no device has a time twice."""
    rng = np.random.default_rng(seed)
    times = START + (np.arange(n_windows * size) + 0.5) * WINDOW / size
    frames = []
    for device in devices:
        states = rng.integers(3, size=len(times))
        volts = states + rng.normal(size=len(times)) / 10
        rpm = 500.0 * states + 30 * rng.normal(size=len(times))
        frames.append(pd.DataFrame({"device": device, "at": times, "volts": volts, "rpm": rpm}))
    return pd.concat(frames).sort_values("at", kind="stable", ignore_index=True)


def by_the_core(frame, k=3, **options):
    """Return the centers by the device, the window's start and the label."""
    centers = {}
    for device, rows in frame.sort_values("at").groupby("device"):
        model = LearnMedian(k, seed=0, **options)
        for window, points in rows.groupby(rows["at"] // WINDOW):
            model.update(points[FEATURES].to_numpy())
            for label, center in enumerate(model.centers.tolist()):
                centers[device, window * WINDOW, label] = center
    return centers


def by_slot(rows):
    """Return Spark's rows in the same form. None may come twice."""
    centers = {(row.key, row.window_start, row.label): list(row.center) for row in rows}
    assert len(centers) == len(rows)
    return centers
