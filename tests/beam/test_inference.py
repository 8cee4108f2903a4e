import apache_beam as beam
import numpy as np
import pytest
from apache_beam.ml.inference.base import KeyedModelHandler, RunInference

from beam_pipeline import ClusterModelHandler
from river_lmedian import LearnMedian
from river_lmedian.cli import main
from tests.beam.harness import batch, bounded_runners, run
from tests.test_clusterer import POINTS, STREAM, fed


def labels(handler, elements, **options):
    pairs = batch([(0, pair) for pair in enumerate(elements)])
    results, _ = run(pairs, RunInference(KeyedModelHandler(handler)), **options)
    return [result.inference for _, result in sorted(results, key=lambda pair: pair[0])]


@bounded_runners
@pytest.mark.parametrize("n_learned", [15, 50])
def test_rivers_model_labels_by_name_as_it_does_in_river(tmp_path, n_learned, runner):
    model = fed(STREAM[:n_learned])
    model.save(tmp_path / "m")
    rows = [beam.Row(b=x["b"], a=x["a"], extra=1.0) for x in STREAM[:30]]
    handler = ClusterModelHandler(tmp_path / "m")
    assert labels(handler, rows, runner=runner) == [model.predict_one(x) for x in STREAM[:30]]


def test_a_model_of_arrays_labels_sequences_and_blocks_and_names_a_bad_row(tmp_path):
    model, handler = LearnMedian(4, seed=0), ClusterModelHandler(tmp_path / "m")
    model.update(POINTS)
    model.save(tmp_path / "m")
    one, block = labels(handler, [POINTS[0].tolist(), POINTS[1:]])
    assert [one, *block] == model.predict(POINTS).tolist()
    with pytest.raises(Exception, match=r"bad row \[1.0\]: it has 1 values"):
        labels(handler, [[1.0]])


def test_a_model_that_the_command_scaled_takes_points_in_their_own_units(tmp_path):
    data, model, out = (str(tmp_path / name) for name in ("data.csv", "m", "labels.csv"))
    np.savetxt(data, POINTS[:100], delimiter=",", header="a,b", comments="")
    main(["cluster", data, "--scale", "--save", model, "--labels", out])
    expected = np.loadtxt(out, delimiter=",", skiprows=1)[:, 2].tolist()
    assert labels(ClusterModelHandler(model), STREAM[:100]) == expected
