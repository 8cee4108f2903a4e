"""The scikit-learn estimator. It needs the extra `sklearn`.

`estimator.py` has `OnlineKMedians`, which keeps what it learns in a `LearnMedian`. Its base class,
in `inputs.py`, checks `X` both as scikit-learn expects and as the core needs.
"""

from ..extras import require

require("sklearn", "sklearn", __name__)

from .estimator import OnlineKMedians  # noqa: E402

__all__ = ["OnlineKMedians"]
