"""Numbers for people to read."""

import numpy as np


def plain(value: float, digits: int = 6) -> str:
    """Return a number with this many significant digits, or with all of those before its point.

    Only a number that would need a long run of zeros gets an exponent.
    """
    value = float(value) + 0.0  # Adding 0 turns -0 into 0.
    needs_exponent = value != 0 and not 1e-7 <= abs(value) < 1e16
    if needs_exponent:
        return f"{value:.{digits}g}"
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:.0f}"
    return np.format_float_positional(value, digits, fractional=False, trim="-")
