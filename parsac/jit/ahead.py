"""Compiles a list of kernels before they are called, with the help of other cores.

Numba compiles on one thread. So further processes run this module, each takes the next job that nobody has
claimed, and their machine code arrives through the cache. Whatever they fail to bring is compiled on its
first call, as always.
"""

import contextlib
import gc
import hashlib
import os
import pkgutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numba
from llvmlite.binding import get_host_cpu_name

from parsac.cores import usable_cores
from parsac.jit.cache import cache_folder
from parsac.jit.signatures import argument_types

_MOST_HELPERS = 3
_LOCK = threading.Lock()
_DONE: set[tuple[str, ...]] = set()


def compile_ahead(jobs: tuple[str, ...], announce: Callable[[], None]) -> None:
    """Each job is the ``module:name`` of a kernel, or of a property that compiles when it is read.

    The longest should stand at the two ends. ``announce`` is called if there is anything to do.
    """
    with _LOCK:
        if jobs in _DONE:
            return
        folder = cache_folder()
        # Numba keeps apart what differs in any of these.
        key = repr((jobs, __file__, sys.version, numba.__version__, get_host_cpu_name()))
        name = f"{hashlib.sha256(key.encode()).hexdigest()[:16]}.done"
        if folder is None:
            announce()
        elif not (folder / name).exists():
            announce()
            with contextlib.suppress(OSError), _without_collection():
                _share(jobs, folder)
                (folder / name).touch()
        _DONE.add(jobs)


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """The compiler's millions of small objects would make Python look for garbage again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def _share(jobs: Sequence[str], folder: Path) -> None:
    # In a frozen or embedding program, the executable is not Python.
    python = Path(sys.executable or "").name.lower().startswith("python")
    count = min(usable_cores() - 1, _MOST_HELPERS) if python else 0
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    quiet = subprocess.DEVNULL
    with tempfile.TemporaryDirectory(dir=folder) as claims, contextlib.ExitStack() as stack:
        helpers = []
        for start in (len(jobs) * k // count for k in range(count)):
            command = [sys.executable, "-P", "-m", __name__, claims, *jobs[start:], *jobs[:start]]
            helper = subprocess.Popen(command, env=environment, stdin=quiet, stdout=quiet, stderr=quiet)
            helpers.append(stack.enter_context(helper))
            stack.callback(helper.kill)
        _work(Path(claims), jobs[::-1])
        for helper in helpers:
            helper.wait()


def _work(claims: Path, jobs: Sequence[str]) -> None:
    for job in jobs:
        with contextlib.suppress(FileExistsError):
            (claims / job.replace(":", ".")).touch(exist_ok=False)
            found = pkgutil.resolve_name(job)
            if hasattr(found, "py_func"):
                found.compile(argument_types(found.py_func))


if __name__ == "__main__":
    gc.disable()
    _work(Path(sys.argv[1]), sys.argv[2:])
    # Taking the compiler's objects apart would keep the caller waiting.
    os._exit(0)
