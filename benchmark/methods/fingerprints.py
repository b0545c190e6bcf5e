"""Digests of the code and weights behind a method, so that the cache never serves stale predictions."""

import hashlib
import importlib.metadata
from collections.abc import Iterable
from pathlib import Path

import parsac

LIBRARY = Path(parsac.__file__).parent
METHODS = Path(__file__).parent


def digest_files(paths: Iterable[Path]) -> str:
    """A digest of the files' contents, wherever they lie."""
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:16]


def competitor_fingerprint(modules: Iterable[str], distributions: Iterable[str] = ()) -> str:
    """Covers modules of this package, the geometry they share with PARSAC, and the libraries they call."""
    files = [METHODS / f"{module}.py" for module in modules] + sorted(LIBRARY.glob("problems/*.py"))
    return " ".join([digest_files(files), *map(_version, distributions)])


def _version(distribution: str) -> str:
    try:
        return importlib.metadata.version(distribution)
    except importlib.metadata.PackageNotFoundError:
        return "unknown"
