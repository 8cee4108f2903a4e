"""Saving the command's models last, so that a run that fails can be run again."""

import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from apache_beam.io.filesystems import FileSystems

from river_lmedian.distributed.files.folder import pattern_of
from river_lmedian.distributed.files.system import is_local

from ..common.files import FILES


@contextmanager
def saved_last(target: str | None) -> Iterator[str | None]:
    """Yield a path for drafts of the models. They become `target` if the block ends well."""
    if not target:
        yield None
        return
    # Drafts lie beside their targets, where every worker can write. But nothing lies beside a pipe.
    is_device = is_local(target) and os.path.exists(target) and not os.path.isfile(target)
    suffix = f".{secrets.token_hex(4)}.draft"
    draft = (os.path.join(tempfile.gettempdir(), "model") if is_device else target) + suffix
    try:
        yield draft
        for path in FILES.matching(pattern_of(draft), hidden=True):
            FILES.write(target if is_device else path.removesuffix(suffix), FILES.read(path))
    finally:
        FileSystems.delete(FILES.matching(pattern_of(draft), hidden=True))
