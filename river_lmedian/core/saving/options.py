"""The options as a saved model holds them.

Most are JSON values as they stand. `metric` may be a function, and `scale`, `categories` and `init`
may hold feature names of any type, so these four have saved forms of their own.
"""

from typing import Any

from ..inputs.categories import Listed
from ..inputs.initial import Init, initial_centers, names_of
from ..metric.custom import DistanceFunction
from ..metric.names import checked_metric
from ..records.checks import Scale
from ..records.options import Options
from . import names
from .checkpoint import CheckpointError


def encoded(options: Options) -> dict[str, Any]:
    """Return the options as JSON values. A callable metric is not saved, and becomes None."""
    return {
        **vars(options),
        "metric": None if callable(options.metric) else options.metric,
        "scale": _encoded_scale(options.scale),
        "categories": _encoded_categories(options.categories),
        "init": _encoded_init(options.init),
    }


def decoded(values: dict[str, Any], metric: str | DistanceFunction | None, name: str) -> Options:
    """Return the options that were saved as these JSON values. Errors call the model `name`.

    A callable `metric` must be passed again. An option that is newer than the file has its default.
    """
    arguments = dict(values)
    arguments["metric"] = _chosen_metric(values["metric"], metric, name)
    if isinstance(values.get("scale"), dict):
        arguments["scale"] = _decoded_scale(values["scale"])
    if isinstance(values.get("categories"), dict):
        arguments["categories"] = _decoded_categories(values["categories"])
    if isinstance(values.get("init"), dict):
        arguments["init"] = _decoded_init(values["init"])
    return Options(**arguments)


def _chosen_metric(saved: str | None, passed: str | DistanceFunction | None, name: str) -> Any:
    """Return the saved metric or, if that was a callable, the one that the user has passed."""
    if saved is None:
        if not callable(passed):
            raise CheckpointError(f"{name} was learned with a callable: pass it as metric=")
        return passed
    if passed is not None and checked_metric(passed) != saved:
        raise CheckpointError(f"{name} was learned with the metric {saved!r}: omit metric=")
    return saved


def _encoded_scale(scale: Scale) -> Any:
    """Return units by name as a list of pairs, since the keys of a JSON object can only be text."""
    if not isinstance(scale, dict):
        return scale
    return {"by_name": [[names.encoded(feature), unit] for feature, unit in scale.items()]}


def _decoded_scale(saved: dict[str, Any]) -> Scale:
    return {names.decoded(feature): unit for feature, unit in saved["by_name"]}


def _encoded_categories(categories: Listed | None) -> Any:
    """Return the features' names or, if their values are listed, pairs of a name and its values."""
    if isinstance(categories, dict):
        return {"by_name": names.encoded_values(categories)}
    return names.encoded(categories)


def _decoded_categories(saved: dict[str, Any]) -> Listed:
    if pairs := names.decoded(saved.get("by_name")):
        return dict(pairs)
    return names.decoded(saved)


def _encoded_init(init: Init | None) -> Any:
    """Return centers that have names as one list of those names, and a row for each center."""
    features = names_of(init)
    if not init or not features:
        return init
    return {"names": names.encoded(features), "rows": initial_centers(init, None).tolist()}


def _decoded_init(saved: dict[str, Any]) -> list[dict[Any, float]]:
    features = names.decoded(saved["names"])
    return [dict(zip(features, row, strict=True)) for row in saved["rows"]]
