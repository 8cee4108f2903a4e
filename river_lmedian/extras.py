"""Optional dependencies."""

import importlib.util


class MissingExtra(ImportError):
    """A feature needs a package that is not installed."""


def require(module: str, extra: str, feature: str) -> None:
    """Raise an error that names the extra, unless the module is installed."""
    if importlib.util.find_spec(module) is None:
        raise MissingExtra(
            f"{feature} needs {module}, which comes with the extra river-lmedian[{extra}]: "
            f'run pip install ".[{extra}]" in a clone of the project'
        )
