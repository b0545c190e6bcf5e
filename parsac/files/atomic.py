"""Files that get their name only when they are complete."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PARTIAL_SUFFIX = ".partial"


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path to write, which replaces ``path`` once the block ends without an error.

    Missing folders are made. The temporary name ends in ``PARTIAL_SUFFIX``, so that what a kill leaves
    behind matches no reader's pattern; writers that go by the suffix must be told their format.
    """
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name[:50]}.{uuid.uuid4().hex[:12]}{PARTIAL_SUFFIX}")
    try:
        yield temporary
        _flush(temporary, os.O_RDWR)
        temporary.replace(path)
    except OSError as error:
        # Users know the file by its final name, and a full disk names no file at all.
        if error.errno is not None and str(error.filename or temporary) == str(temporary):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()
    with suppress(OSError):  # Windows and some network file systems cannot flush a folder.
        _flush(path.parent, os.O_RDONLY)


def _flush(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
