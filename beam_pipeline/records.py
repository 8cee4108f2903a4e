"""What the transforms emit, count and log."""

import logging
from typing import Any

import apache_beam as beam
from apache_beam.coders.coders import CloudpickleCoder
from apache_beam.metrics import Metrics

from river_lmedian.distributed.records import Rejected, WindowCenters, WindowResult, WindowStories
from river_lmedian.distributed.summaries.encoding import WindowSummary

# Pickles and Beam's state of earlier releases look for the records here.
__all__ = ["Rejected", "WindowCenters", "WindowResult", "WindowStories", "WindowSummary"]

LOGGER = logging.getLogger("beam_pipeline")
NAMESPACE = "river_lmedian"
POINTS = Metrics.counter(NAMESPACE, "points")
WINDOWS = Metrics.counter(NAMESPACE, "windows")
LATE = Metrics.counter(NAMESPACE, "late")
REJECTED = Metrics.counter(NAMESPACE, "rejected")


class RejectedCoder(CloudpickleCoder):
    """A bad row may be of a class from the user's script, which pickle cannot find in a worker."""

    @classmethod
    def from_type_hint(cls, *_: Any) -> "RejectedCoder":
        return cls()


beam.coders.registry.register_coder(WindowCenters, beam.coders.RowCoder)
beam.coders.registry.register_coder(WindowStories, beam.coders.RowCoder)
beam.coders.registry.register_coder(Rejected, RejectedCoder)
