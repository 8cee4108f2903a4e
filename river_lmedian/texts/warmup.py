"""Getting the stories' kernels ready before the work that should not wait for them."""

from .model import TextModel
from .settings import Settings


def warm_up_stories() -> None:
    """Compile, or load from the cache, the kernels of a model of stories."""
    model = TextModel(Settings())
    model.learn_many(["storm hits coast", "storm ends"])
    model.flush()
