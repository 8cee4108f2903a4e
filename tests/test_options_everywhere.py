"""Every option reaches the model from every front end, and has an effect there.

The front ends pick their options out of their arguments by name, so a step that is left out of the
recipe "An option" in CONTRIBUTING.md could go unnoticed. Here each such step fails a test.
"""

import argparse
import inspect
import pickle
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pytest

from beam_pipeline import LearnMedianCenters, LearnMedianDoFn, SummarizeWindows
from beam_pipeline.transforms import store_of
from river_lmedian import (
    LearnMedian,
    LearnMedianClusterer,
    LearnMedianDetector,
    LearnMedianTextClusterer,
)
from river_lmedian.commandline import flags, from_flags
from river_lmedian.core.records.options import Options
from river_lmedian.estimator import WindowedEstimator, model_of
from river_lmedian.learner import engine_of
from river_lmedian.sklearn import OnlineKMedians

# `detector` is no argument anywhere. It holds the detector's `output`.
DEFAULTS = {name: value for name, value in vars(Options()).items() if name != "detector"}


class Example(NamedTuple):
    """A value of an option that is not its default."""

    value: Any
    flag: str | None  # How the commands are given the value, or None if no flag takes it.
    needs: dict[str, Any] = {}  # Other options, without which it is refused or has no effect.


CENTERS = [[3.0, 4.0], [30.0, 5.0]]
EXAMPLES = {
    "n_clusters": Example(2, "-k 2"),
    "metric": Example("manhattan", "--metric manhattan"),
    "rounding": Example("randomized", "--rounding randomized"),
    "refine": Example(False, "--no-refine"),
    "center_type": Example("median", "--center-type median"),
    "max_candidates": Example(4, "--max-candidates 4"),
    "seed": Example(7, "--seed 7", {"rounding": "randomized"}),
    "memory": Example(0.5, "--memory 0.5"),
    "missing": Example("fill", "--missing fill"),
    "scale": Example(True, "--scale"),
    "max_distance": Example(0.5, "--max-distance 0.5"),
    "max_clusters": Example(2, "--max-clusters 2", {"n_clusters": "auto"}),
    "init": Example(CENTERS, None),  # `--init` names a file.
    "n_fixed": Example(1, "--fixed 1", {"init": CENTERS}),
    "categories": Example({"b": ["x"]}, "--categories b=x"),
    "radius": Example(2.0, "--radius 2", {"n_clusters": "auto"}),
    "sparse": Example(True, None, {"metric": "cosine"}),  # `--text` implies it.
}

# The options that a front end leaves out on purpose. It must take all the others.
LEFT_OUT = {
    LearnMedian: "",
    LearnMedianClusterer: "",
    LearnMedianDetector: "rounding refine max_candidates",
    OnlineKMedians: "seed",  # It has `random_state`.
    LearnMedianDoFn: "",
    # It needs only those that a window's summary depends on.
    SummarizeWindows: "rounding refine center_type max_candidates memory max_distance init n_fixed "
    "radius sparse",
}
# The parameters of a front end that are not options of the model.
OTHER_PARAMETERS = {
    LearnMedian: "",
    LearnMedianClusterer: "window_size features",
    LearnMedianDetector: "window_size features output",
    LearnMedianTextClusterer: "window_size kind tokenizer stop_words",
    OnlineKMedians: "random_state",
    LearnMedianDoFn: "features initial_model save_model resume_at forget_after save_every",
    SummarizeWindows: "features",
}
# The parameters that users of a release may pass by position.
POSITIONAL = {
    LearnMedianClusterer: "n_clusters window_size metric rounding refine center_type "
    "max_candidates features seed memory missing scale max_distance max_clusters init n_fixed "
    "categories radius sparse",
    LearnMedianDetector: "n_clusters window_size",
    LearnMedianTextClusterer: "radius window_size",
    LearnMedian: "n_clusters",
    OnlineKMedians: "n_clusters",
}


def parameters_of(front_end):
    return inspect.signature(front_end).parameters


def arguments_without(name):
    """Return the arguments of the model that an option's example is compared with."""
    return {"n_clusters": 3, "seed": 0, **EXAMPLES[name].needs}


def arguments_with(name):
    """Return the arguments of a model that has an option's example."""
    return {**arguments_without(name), name: EXAMPLES[name].value}


def checked_example(name):
    """Return an option's example in the form that `Options` holds it in."""
    return getattr(Options(**arguments_with(name)), name)


def windows():
    """Return a short stream of four clusters that drift."""
    rng = np.random.default_rng(0)
    means = np.array([[5, 5], [25, 5], [5, 25], [25, 25]])
    frames = []
    for time in range(12):
        points = means[rng.integers(4, size=100)] + rng.normal(size=(100, 2)) + 0.2 * time
        frames.append(pd.DataFrame(points, columns=["a", "b"]))
    return frames


def behaviour(arguments):
    """Return, as text, all that a user can see of a model after the stream."""
    model = LearnMedian(**arguments)
    seen = []
    for window in windows():
        seen += [model.update(window), model.centers, model.rounded_centers, model.mass]
    seen.append(model.predict(window))
    try:
        seen.append(model.predict([[np.nan, 5.0]]))
    except ValueError as error:
        seen.append(error)
    return repr(seen)


def options_inside(front_end):
    """Return the options that a front end's model has."""
    match front_end:
        case LearnMedian():
            return engine_of(front_end).options
        case WindowedEstimator():
            return model_of(front_end).engine.options
        case OnlineKMedians():
            return engine_of(front_end.partial_fit(windows()[0])._model).options
        case LearnMedianCenters():
            return store_of(front_end).options
        case LearnMedianDoFn():
            return front_end.store.options
        case SummarizeWindows():
            return front_end._options


def parsed(command_line):
    parser = argparse.ArgumentParser(allow_abbrev=False, exit_on_error=False)
    flags.add_model_flags(parser)
    flags.add_categories(parser)
    return parser.parse_args(command_line.split())


def test_every_option_has_an_example():
    assert EXAMPLES.keys() == DEFAULTS.keys()


@pytest.mark.parametrize("name", DEFAULTS)
def test_an_option_refuses_a_senseless_value(name):
    with pytest.raises(ValueError, match=name):
        Options(**{name: object()})


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_option_changes_what_the_model_does(name):
    assert behaviour(arguments_with(name)) != behaviour(arguments_without(name))


def test_the_same_options_give_the_same_behaviour():
    # Otherwise the test above would pass for an option that nothing reads.
    assert behaviour({"n_clusters": 3, "seed": 0}) == behaviour({"n_clusters": 3, "seed": 0})


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_option_is_saved_and_loaded(name, tmp_path):
    model = LearnMedian(**arguments_with(name))
    model.save(tmp_path / "model")
    assert options_inside(LearnMedian.load(tmp_path / "model")) == options_inside(model)


@pytest.mark.parametrize("front_end", LEFT_OUT)
def test_a_front_end_takes_every_option_that_it_does_not_leave_out_on_purpose(front_end):
    lacking = DEFAULTS.keys() - parameters_of(front_end).keys()
    assert lacking == set(LEFT_OUT[front_end].split())


@pytest.mark.parametrize("front_end", OTHER_PARAMETERS)
def test_a_front_end_has_no_parameter_that_the_model_would_ignore(front_end):
    not_options = parameters_of(front_end).keys() - DEFAULTS.keys()
    assert not_options == set(OTHER_PARAMETERS[front_end].split())


@pytest.mark.parametrize("front_end", LEFT_OUT)
def test_a_front_end_has_the_defaults_of_the_options(front_end):
    may_differ = {"n_clusters", "seed"}
    if front_end is LearnMedianDetector:
        may_differ.add("scale")
    for name, parameter in parameters_of(front_end).items():
        if name in DEFAULTS and name not in may_differ:
            assert parameter.default == DEFAULTS[name], name


@pytest.mark.parametrize("front_end", POSITIONAL)
def test_no_positional_parameter_has_moved(front_end):
    released = POSITIONAL[front_end].split()
    positional = [
        name
        for name, parameter in parameters_of(front_end).items()
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD
    ]
    assert positional[: len(released)] == released


@pytest.mark.filterwarnings("ignore::UserWarning")  # Some examples suit the stream badly.
@pytest.mark.parametrize("front_end", [*LEFT_OUT, LearnMedianCenters])
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_option_reaches_the_model_from_a_front_end(name, front_end):
    left_out = LEFT_OUT.get(front_end, "").split()
    if name in left_out:
        return
    arguments = {key: value for key, value in arguments_with(name).items() if key not in left_out}
    if front_end is LearnMedianDetector:  # Its default, True, would hide the example of `scale`.
        arguments.setdefault("scale", False)

    if name == "sparse" and front_end in (LearnMedianDoFn, LearnMedianCenters):
        with pytest.raises(ValueError, match="Beam takes no sparse"):
            front_end(**arguments)
    else:
        assert getattr(options_inside(front_end(**arguments)), name) == checked_example(name)


@pytest.mark.parametrize("name", [name for name in EXAMPLES if EXAMPLES[name].flag])
def test_a_flag_gives_its_option(name):
    given = from_flags.model_options(parsed(EXAMPLES[name].flag))
    options = Options(**{**arguments_without(name), name: given[name]})
    assert getattr(options, name) == checked_example(name)


def test_a_flag_that_is_not_given_sets_nothing():
    # A default would be taken for the user's wish, and would clash with a model that is resumed.
    assert vars(parsed("")).keys() == {"seed"}


@pytest.mark.parametrize("name", [name for name in DEFAULTS if name != "seed"])
def test_a_scikit_learn_pickle_from_before_an_option_gets_its_default(name):
    old = OnlineKMedians(random_state=0)
    delattr(old, name)
    assert pickle.loads(pickle.dumps(old)).get_params()[name] == DEFAULTS[name]


def test_an_option_that_the_scikit_learn_estimator_has_not_stored_is_an_error():
    forgetful = OnlineKMedians(max_distance=1.0)
    del forgetful.max_distance
    with pytest.raises(AttributeError, match="max_distance"):
        forgetful.fit([[0.0], [1.0]])


@pytest.mark.parametrize("name", DEFAULTS)
def test_an_option_is_declared_and_documented(name):
    assert name in inspect.get_annotations(WindowedEstimator)
    assert re.search(rf"^ *{name}$", LearnMedianClusterer.__doc__, re.MULTILINE)
