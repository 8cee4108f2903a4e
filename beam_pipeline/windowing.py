"""Which windowings can be honoured."""

from typing import Any

from apache_beam.options.pipeline_options import StandardOptions
from apache_beam.transforms import trigger, window
from apache_beam.utils.timestamp import Timestamp

_REMEDY = "apply beam.WindowInto(FixedWindows(seconds)) to the points first"


def check_windowing(windowing: Any) -> None:
    """Raise unless each point has one window, which the watermark ends."""
    windowfn = windowing.windowfn
    name = type(windowfn).__name__
    if isinstance(windowfn, window.GlobalWindows):
        raise ValueError(f"the global window never ends, so it gives no centers: {_REMEDY}")
    if windowfn.is_merging():
        raise ValueError(f"{name} merges windows, so none is ever known to be final: {_REMEDY}")
    if isinstance(windowfn, window.SlidingWindows) and windowfn.size != windowfn.period:
        raise ValueError(f"{name} would count a point several times, or never: {_REMEDY}")
    # Early and late firings are harmless: points are read as they come, not through panes.
    if not isinstance(windowing.triggerfn, trigger.DefaultTrigger | trigger.AfterWatermark):
        raise ValueError(
            f"the trigger {windowing.triggerfn!r} cannot be honoured, since centers are emitted "
            "once, when the watermark passes their window: use the default or AfterWatermark"
        )


def is_stream(points: Any) -> bool:
    """Whether results must come out before the input ends."""
    return not points.is_bounded or points.pipeline.options.view_as(StandardOptions).streaming


def window_at(windowfn: Any, micros: int) -> Any:
    """Return the window that holds a time."""
    [own] = windowfn.assign(window.WindowFn.AssignContext(Timestamp(micros=micros)))
    return own


def last_millisecond(end: int) -> Timestamp:
    """Return a window's last instant, from its end in microseconds, as runners keep times."""
    return Timestamp(micros=(end - 1) // 1000 * 1000)
