"""A method's process as the benchmark sees it: started on demand, held to a time limit, always ended."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import replace
from multiprocessing import Pipe
from typing import Any

from benchmark.execution.messages import Outcome, Setup, Task
from benchmark.methods.interface import Unavailable
from parsac.errors import InputError

_START_SECONDS = 600
_THREAD_VARIABLES = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"),
    *("NUMBA_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"),
)


class _Died(Exception):
    """The process ended before it answered."""


class MethodProcess:
    """Serves one method on one problem, under any settings."""

    def __init__(self, task: Task) -> None:
        if os.name != "posix":
            raise InputError("the benchmark needs Linux, macOS or WSL")
        self._purpose = _purpose(task)
        self._setup: Setup | None = None
        self._hardware = ""
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._connection, their_connection = Pipe()
        their_lifeline, self._lifeline = Pipe(duplex=False)
        descriptors = [their_connection.fileno(), their_lifeline.fileno()]
        environment = os.environ | dict.fromkeys(_THREAD_VARIABLES, str(task.threads))
        with their_connection, their_lifeline:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "benchmark.execution.child", *map(str, descriptors)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=self._log,
                pass_fds=descriptors,
                env=environment | {"PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,  # So that one signal ends it and all that it has started.
            )

    @property
    def was_killed(self) -> bool:
        return self._process.returncode in (-signal.SIGKILL, -signal.SIGTERM)

    def can_run(self, task: Task) -> bool:
        return self._purpose == _purpose(task) and self._process.poll() is None

    def run(self, task: Task) -> Outcome:
        """Raises InputError or Unavailable if the method cannot start. Any other failure is an outcome."""
        if task.setup != self._setup:
            self._prepare(task)
            if task.warm_up and task.setup.method.needs_warm_up:
                rehearsal = self._fit(task)
                if rehearsal.status in ("crash", "timeout"):
                    return rehearsal
        return self._fit(task)

    def kill(self) -> None:
        if self._process.returncode is None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()

    def close(self) -> None:
        self.kill()
        self._connection.close()
        self._lifeline.close()
        self._log.close()

    def _prepare(self, task: Task) -> None:
        self._setup = None
        try:
            answer = self._ask((task.setup, task.query), _START_SECONDS)
        except TimeoutError:
            raise Unavailable(f"did not start within {_START_SECONDS} s") from None
        except _Died as death:
            raise Unavailable(f"failed to start: {death}") from None
        if isinstance(answer, Exception):
            raise answer
        self._setup, self._hardware = task.setup, answer

    def _fit(self, task: Task) -> Outcome:
        start = time.perf_counter()
        try:
            return replace(self._ask((task.query, task.seed), task.time_limit), threads=task.threads)
        except TimeoutError:
            failure = Outcome("timeout", task.time_limit, message=f"no answer within {task.time_limit:g} s")
        except _Died as death:
            failure = Outcome("crash", time.perf_counter() - start, message=str(death))
        return replace(failure, threads=task.threads, hardware=self._hardware)

    def _ask(self, request: object, seconds: float) -> Any:
        try:
            self._connection.send(request)
            if self._connection.poll(seconds):
                return self._connection.recv()
        except (EOFError, OSError):
            raise _Died(self._cause_of_death()) from None
        self.kill()
        raise TimeoutError

    def _cause_of_death(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self.kill()
        status = self._process.returncode
        cause = f"ended with status {status}" if status >= 0 else f"died: {signal.strsignal(-status)}"
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - 300))
        last_words = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
        return f"the process {cause}" + (f" ({last_words})" if last_words else "")


class ProcessPool:
    """Lends each calling thread a process, and keeps it for the next task of the same method and problem."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[MethodProcess] = []
        self._busy: set[MethodProcess] = set()
        self._closed = False

    def run(self, task: Task) -> Outcome:
        for _ in range(2):
            process = self._borrow(task)
            try:
                outcome = process.run(task)
            finally:
                self._give_back(process)
            # A kill comes from outside, as when a cluster takes a node back, so the method may try again.
            if not (outcome.status == "crash" and process.was_killed):
                break
        return outcome

    def release_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._busy:
                process.kill()
        self.release_idle()

    def _borrow(self, task: Task) -> MethodProcess:
        with self._lock:
            if self._closed:
                raise Unavailable("the run has ended")
            for stale in [process for process in self._idle if not process.can_run(task)]:
                self._idle.remove(stale)
                stale.close()
            process = self._idle.pop() if self._idle else MethodProcess(task)
            self._busy.add(process)
            return process

    def _give_back(self, process: MethodProcess) -> None:
        with self._lock:
            self._busy.remove(process)
            if self._closed:
                process.close()
            else:
                self._idle.append(process)


def _purpose(task: Task) -> tuple[object, ...]:
    setup = task.setup
    return type(setup.method), vars(setup.method), setup.problem, setup.fingerprint, task.threads
