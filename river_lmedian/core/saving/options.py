"""The options as a saved model holds them."""

from typing import Any

from ..inputs.initial import initial_centers, names_of
from ..metric.custom import DistanceFunction
from ..metric.names import checked_metric
from ..records.options import Options
from . import names
from .checkpoint import CheckpointError


def encoded(options: Options) -> dict[str, Any]:
    """Return the options as JSON values. A callable metric is left out."""
    values = dict(vars(options))
    if callable(options.metric):
        values["metric"] = None
    if isinstance(options.scale, dict):
        values["scale"] = {"by_name": [[names.encoded(k), v] for k, v in options.scale.items()]}
    if isinstance(options.categories, dict):
        values["categories"] = {"by_name": names.encoded(tuple(options.categories.items()))}
    else:
        values["categories"] = names.encoded(options.categories)
    if options.init and (known := names_of(options.init)):
        rows = initial_centers(options.init, None).tolist()
        values["init"] = {"names": names.encoded(known), "rows": rows}
    return values


def decoded(values: dict[str, Any], metric: str | DistanceFunction | None, name: str) -> Options:
    """Undo `encoded`. A callable `metric` must be passed again. Errors call the model `name`."""
    saved = values["metric"]
    if saved is None and not callable(metric):
        raise CheckpointError(f"{name} was learned with a callable: pass it as metric=")
    if saved is not None and metric is not None and checked_metric(metric) != saved:
        raise CheckpointError(f"{name} was learned with the metric {saved!r}: omit metric=")
    values = {**values, "metric": saved or metric}
    if isinstance(scale := values.get("scale"), dict):
        values["scale"] = {names.decoded(key): unit for key, unit in scale["by_name"]}
    if isinstance(listed := values.get("categories"), dict):
        by_name = names.decoded(listed.get("by_name"))
        values["categories"] = dict(by_name) if by_name else names.decoded(listed)
    if isinstance(init := values.get("init"), dict):
        known = names.decoded(init["names"])
        values["init"] = [dict(zip(known, row, strict=True)) for row in init["rows"]]
    return Options(**values)
