"""Looking for Java, without which Spark fails with a message about a gateway."""

import os
import shutil

from ..core.base.warning import warn

# One of these is set where Spark runs elsewhere, or has started this process itself.
_SIGNS_OF_SPARK = "SPARK_REMOTE", "PYSPARK_GATEWAY_PORT", "PYTHON_WORKER_FACTORY_SECRET"


def has_java() -> bool:
    """Whether there is a Java where Spark looks for it."""
    home = os.environ.get("JAVA_HOME")
    return bool(shutil.which("java", path=os.path.join(home, "bin") if home else None))


def warn_without_java() -> None:
    """Say so if Spark cannot start on this machine. A client of Spark Connect can still go on."""
    if not has_java() and not any(name in os.environ for name in _SIGNS_OF_SPARK):
        warn("no Java was found, and Spark needs Java 17 or later: install it, or set JAVA_HOME")
