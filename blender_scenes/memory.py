"""Spares a process that makes frame after frame the cost of fresh memory for each."""

import contextlib
import os
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_LARGEST_KEPT_BLOCK = 32 * 2**20
"""The most that glibc allows."""
_MOST_KEPT = 512 * 2**20


def keep_freed_memory() -> None:
    """glibc hands large blocks back at once, and the kernel clearing them again is a third of SIFT's time."""
    if sys.platform != "linux":
        return
    # Some builds of Blender have no ctypes, and musl has no mallopt.
    with contextlib.suppress(ImportError, AttributeError):
        import ctypes

        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, _LARGEST_KEPT_BLOCK)
        mallopt(_M_TRIM_THRESHOLD, _MOST_KEPT)


def with_huge_pages() -> dict[str, str]:
    """Our environment, for a Blender whose rays then miss fewer pages of a city's textures and triangles.

    glibc reads the setting only when a process starts. The user's own settings come last, and so prevail.
    """
    tunables = filter(None, ["glibc.malloc.hugetlb=1", os.environ.get("GLIBC_TUNABLES")])
    return {**os.environ, "GLIBC_TUNABLES": ":".join(tunables)}
