"""Windows and times. Inside the package, times are microseconds since 1970."""

from collections.abc import Callable
from typing import Any

import apache_beam as beam
from apache_beam.options.pipeline_options import StandardOptions
from apache_beam.transforms import trigger, window
from apache_beam.utils.timestamp import MIN_TIMESTAMP, Timestamp

from river_lmedian.distributed.parsers import TimedBlock
from river_lmedian.distributed.times import to_micros

from .workarounds import is_lost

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


def unwindowed() -> beam.PTransform:
    """Return a step into the global window, where no runner drops an element for being late.

    A grouping there emits at its earliest input. By default it would emit at the end of time, and
    the steps after ours would drop every result as late.
    """
    earliest = window.TimestampCombiner.OUTPUT_AT_EARLIEST
    return beam.WindowInto(window.GlobalWindows(), timestamp_combiner=earliest)


def rewindowed(windowing: Any) -> beam.PTransform:
    """Return a step into these windows. Beam's own would not take over their lateness."""
    return beam.WindowInto(windowing, allowed_lateness=windowing.allowed_lateness)


class Clock:
    """Finds an element's time and window: by Beam's, unless there is a `timestamp` function."""

    def __init__(self, windowfn: Any, timestamp: Callable[[Any], Any] | None = None) -> None:
        self.windowfn, self.timestamp = windowfn, timestamp
        self._checked = None  # The last window that passed.

    @staticmethod
    def check(timestamp: Any) -> None:
        """Raise unless the user's `timestamp` is a function, or None."""
        if timestamp is not None and not callable(timestamp):
            raise ValueError(f"timestamp must be a function of an element, not {timestamp!r}")

    def check_window(self, given: Any, element: Any) -> None:
        """Raise if the element has no time from Beam, and nothing makes up for that."""
        if self.timestamp is not None or (given is self._checked):
            return
        if type(element[-1] if type(element) is tuple and element else element) is TimedBlock:
            return
        if is_lost(given):
            raise ValueError("this runner has lost the points' times: pass timestamp=a_function")
        if given.start <= MIN_TIMESTAMP:
            raise ValueError(
                "the points have no times, so all would be one window: pass timestamp=a_function, "
                "or give each a TimestampedValue before WindowInto"
            )
        self._checked = given

    def place(self, value: Any, timestamp: Timestamp, given: Any) -> tuple[int, Any]:
        """Return the time and the window of an element that Beam has at this timestamp."""
        if self.timestamp is not None:
            time = to_micros(self.timestamp(value), "its time")
        elif type(value) is TimedBlock:
            time = int(value.times[0])
        else:
            return timestamp.micros, given
        [own] = self.windowfn.assign(window.WindowFn.AssignContext(Timestamp(micros=time)))
        return time, own


def last_millisecond(end: int) -> Timestamp:
    """Return a window's last instant, from its end in microseconds, as runners keep times."""
    return Timestamp(micros=(end - 1) // 1000 * 1000)
