"""From the formats of earlier releases to the current one, a version at a time.

`from_version_N.py` turns a checkpoint of version N into one of version N + 1. A step describes two
formats that will never change again. So it spells out their names and numbers, and imports nothing
from the rest of the core, where a later change would silently alter what old files mean.

To change the format, write the step from the current version, and append it to `_STEPS`.
"""

from typing import Any

import numpy as np

from . import from_version_1, from_version_2, from_version_3, from_version_4

# By the version that each reads, the functions that change a header and its arrays in place.
_STEPS = {
    1: from_version_1.migrate,
    2: from_version_2.migrate,
    3: from_version_3.migrate,
    4: from_version_4.migrate,
}

VERSION = max(_STEPS) + 1  # The version that this release writes.


def migrate(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
    """Bring a checkpoint up to the current version, in place.

    `header["version"]` stays that of the file.
    """
    # Beam's summary of a window has no options, nor has a model of strings. Neither has changed.
    if "options" not in header:
        return
    for version, step in _STEPS.items():
        if version >= header["version"]:
            step(header, arrays)
