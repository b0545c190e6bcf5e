"""The machine behind a timing."""

import functools
import platform
import re
import sys
from pathlib import Path
from types import ModuleType

from parsac.cores import usable_cores


def describe_hardware() -> str:
    """The processor, and the GPU if this process has used one."""
    cuda = _cuda_in_use()
    return _processor() + (f", {cuda.get_device_name()}" if cuda else "")


def synchronise_gpu() -> None:
    """Wait for the work that PyTorch has queued, without which a clock would measure only the queueing."""
    if cuda := _cuda_in_use():
        cuda.synchronize()


def _cuda_in_use() -> ModuleType | None:
    torch = sys.modules.get("torch")
    return torch.cuda if torch is not None and torch.cuda.is_initialized() else None


@functools.cache
def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*:\s*(.+)", listing.read_text()) if listing.exists() else None
    name = found[1].strip() if found else platform.processor() or platform.machine()
    return f"{name} ({usable_cores()} cores)"
