"""From the flags and a resumed model to the run's windows, and back into a saved model."""

import argparse
from typing import Any

from ...commandline.time_flags import check_has_time
from ...core.saving.checkpoint import Checkpoint, decoding
from ..jobs import ClusterJob
from ..models import WINDOWS_ENTRY
from .base import Windows
from .by_count import WindowsByCount
from .by_time import WindowsByTime


def settle_flags(args: argparse.Namespace) -> dict[str, Any]:
    """Complete the flags for times from a resumed model, and raise if they do not go together.

    Return what that model has saved of its windows.
    """
    if args.window and args.window_size:
        raise ValueError("--window and --window-size both say where a window ends: leave one out")
    saved: dict[str, Any] = {}
    if args.resume:
        saved = Checkpoint.load(args.resume).header.get(WINDOWS_ENTRY, {})
    if "seconds" in saved:
        if args.window_size or args.window not in (None, saved["seconds"]):
            flag = "--window-size" if args.window_size else "--window"
            raise ValueError(
                f"the saved model has windows of {saved['seconds']:.15g}s: leave {flag} out"
            )
        args.window = saved["seconds"]
        if args.time is None:
            args.time = saved["column"]
            args.time_format = args.time_format or saved["time_format"]
    check_has_time(args, "--window", args.window)
    check_has_time(args, "--time-format", args.time_format)
    return saved


def windows_for(job: ClusterJob, args: argparse.Namespace, saved: dict[str, Any]) -> Windows:
    """Return the windows that the settled flags ask for."""
    with decoding(args.resume or "the model"):
        if args.window:
            return WindowsByTime(job, args.window, saved)
        return WindowsByCount(job, saved)


def model_bytes(job: ClusterJob, windows: Windows) -> bytes:
    """Return the job's model in the saved format, with what the windows need to go on."""
    data = job.to_bytes()
    saved = windows.saved()
    if not saved:
        return data
    checkpoint = Checkpoint.from_bytes(data, "the model")
    checkpoint.header[WINDOWS_ENTRY] = saved
    return checkpoint.to_bytes()
