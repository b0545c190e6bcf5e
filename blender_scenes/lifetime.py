"""Ties a helper process to the life of the one that started it."""

import os
import signal
import sys
import threading
import time

PR_SET_PDEATHSIG = 1


def end_with_parent() -> None:
    """End this process when its parent does, even by ``kill -9``.

    On Linux the kernel sees to it, which also ends a process that is stuck or stopped. It watches the
    parent's starting *thread*, so that thread has to stay.
    """
    parent = os.getppid()
    if sys.platform == "linux":
        try:
            import ctypes

            ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(signal.SIGKILL))
        except ImportError:
            pass  # Some builds of Blender have no ctypes; the thread below remains.

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
