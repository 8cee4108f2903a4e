"""What serves only Prism, Dask or `BundleBasedDirectRunner`. Other runners need none of it."""

from typing import Any

import apache_beam as beam
from apache_beam.options.pipeline_options import DebugOptions
from apache_beam.transforms.userstate import ReadModifyWriteStateSpec, RuntimeTimer
from apache_beam.transforms.window import GlobalWindow

from river_lmedian.extras import require

from ..records import Rejected, RejectedCoder

# `BundleBasedDirectRunner` runs steps in turn, in one thread. So a timer that is set again this
# many times lets the output of earlier steps arrive.
N_YIELDS = 50
YIELDS = beam.DoFn.StateParam(ReadModifyWriteStateSpec("yields", beam.coders.FastPrimitivesCoder()))


def fires_early(timer: Any) -> bool:
    """Whether this is `BundleBasedDirectRunner`, whose watermark overtakes earlier steps."""
    return isinstance(timer, RuntimeTimer)


def is_set_again(cell: Any, deadline: int, n_left: int) -> bool:
    """Return whether this firing of a timer with `n_left` turns to go is to set the next one.

    That runner does a step's newest work first, and fires a timer a second time if it has
    had to wait. From then on every firing is repeated, and data never gets a turn. So after a
    repeated firing the next timer leaves the setting to its own repeat, which lets one waiting
    bundle through.
    """
    turns = cell.read() or {}
    last, was_repeated, is_left_to_repeat = turns.pop(deadline, (None, False, False))
    if n_left == last:
        sets, now = is_left_to_repeat, (n_left, not is_left_to_repeat, False)
    else:
        sets, now = not was_repeated or n_left == 1, (n_left, False, was_repeated)
    cell.write(turns | ({deadline: now} if n_left > 1 else {}))
    return sets


def keep_bundles_whole(pipeline: Any) -> None:
    """Tell Prism not to split bundles, unless the user has given this experiment a value.

    A bundle may hold one key's timers and another's data. Prism cuts it at a position that counts
    only the data, so some elements are processed twice.
    """
    options, experiment = pipeline.options.view_as(DebugOptions), "prism_disable_sdf_split"
    if options.lookup_experiment(experiment) is None:
        options.add_experiment(experiment)


def runner_named(name: str) -> Any:
    """Return what `beam.Pipeline` takes for a runner. Beam does not know the name of Dask's."""
    if name.lower() not in ("dask", "daskrunner"):
        return name
    require("distributed", "dask", "DaskRunner")
    from apache_beam.runners.dask.dask_runner import DaskRunner

    return DaskRunner()


def recomputes_side_inputs(pipeline: Any) -> bool:
    """Whether each reader of a side input runs the steps before it again, as on Dask.

    A step there keeps its outputs from one run to the next, so points could count twice.
    """
    return type(pipeline.runner).__name__ == "DaskRunner"


def is_lost(window: Any) -> bool:
    """Whether the runner has lost an element's window and time, as Dask does."""
    return type(window) is GlobalWindow


def sealed(row: Rejected) -> bytes:
    """Return a bad row in a form that can travel among a step's other outputs."""
    return RejectedCoder().encode(row)


def split_sealed(outputs: Any, kept_type: Any, label: str) -> tuple[Any, Any]:
    """Separate the sealed rows from the rest. Tagged outputs would do, but Dask mixes them up."""
    kept = beam.FlatMap(_unless_sealed).with_output_types(kept_type)
    rejected = beam.FlatMap(_if_sealed).with_output_types(Rejected)
    return outputs | f"Kept{label}" >> kept, outputs | f"Rejected{label}" >> rejected


def _unless_sealed(output: Any) -> list[Any]:
    return [] if type(output) is bytes else [output]


def _if_sealed(output: Any) -> list[Any]:
    return [RejectedCoder().decode(output)] if type(output) is bytes else []
