"""The scikit-learn estimator. It needs the extra `sklearn`."""

from ..extras import require

require("sklearn", "sklearn", __name__)

from .estimator import OnlineKMedians  # noqa: E402

__all__ = ["OnlineKMedians"]
