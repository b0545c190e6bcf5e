"""One Blender worker process: finding it, starting it, noticing that it hangs, and ending it."""

import contextlib
import importlib.util
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Self

import psutil

import blender_scenes
from blender_scenes import protocol
from blender_scenes.memory import with_huge_pages
from blender_scenes.protocol import Message, Reply
from parsac.errors import InputError

OLDEST_VERSION = [3, 4]
STALL_SECONDS = 20.0
"""A Blender on the CPU that owes an answer and uses no processor time for this long has hung."""
PATIENCE_SECONDS = 180.0
"""The least time after which a busy Blender is taken to be in an endless loop."""
TICK_SECONDS = 0.5
INSTALL_ADVICE = (
    "install the bpy wheel (pip install 'parsac-suite[render]', on Python 3.11 or 3.13), "
    "or Blender 3.4 or newer (apt install blender, or --blender PATH)"
)


class BlenderError(OSError):
    """Blender crashed, hung or would not start. As an OSError, it ends a command with one line."""


class Blender:
    """A running worker. The thread that starts it must outlive it, as ``end_with_parent`` explains."""

    def __init__(self, command: Sequence[str]) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the process)
        # In a session of its own, Blender does not get the terminal's Ctrl-C and fake a crash.
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=with_huge_pages(),
            start_new_session=True,
        )
        assert self._process.stdin is not None and self._process.stdout is not None
        self._requests, self._replies = self._process.stdin, self._process.stdout
        self._scratch: Path | None = None
        self._hung = False
        self.pid = self._process.pid
        self.version = ""
        self.device = "CPU"

    def set_up(self, settings: Message | None) -> None:
        """Wait for the worker to start, and learn its version and, with settings, its device."""
        with self._watched(PATIENCE_SECONDS):
            while (line := self._replies.readline()) != protocol.GREETING:
                if not line:
                    raise EOFError
            introduction, _ = protocol.receive(self._replies)
        self._scratch = Path(introduction["scratch"])
        self.version = ".".join(map(str, introduction["version"]))
        if introduction["version"] < OLDEST_VERSION:
            raise BlenderError(f"Blender {self.version} is too old")
        if settings is not None:
            self.device = self.ask({"request": "configure", **settings})[0]["device"]

    def ask(self, message: Message, blobs: Sequence[bytes] = (), patience: float = PATIENCE_SECONDS) -> Reply:
        with self._watched(patience):
            protocol.send(self._requests, message, blobs)
            return protocol.receive(self._replies)

    def kill(self) -> None:
        """End the worker, and what a wrapper script started. Safe from any thread."""
        if self._process.poll() is None:
            for process in self._family():
                with contextlib.suppress(psutil.Error):
                    process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        for stream in (self._requests, self._replies, self._log):
            with contextlib.suppress(OSError):
                stream.close()
        if self._scratch is not None and self._scratch.name.startswith("blender_"):
            shutil.rmtree(self._scratch, ignore_errors=True)

    @contextlib.contextmanager
    def _watched(self, patience: float) -> Iterator[None]:
        answered = threading.Event()
        threading.Thread(target=self._kill_if_hung, args=(answered, patience), daemon=True).start()
        try:
            yield
        except (EOFError, OSError):
            raise BlenderError(self._cause_of_death()) from None
        finally:
            answered.set()

    def _kill_if_hung(self, answered: threading.Event, patience: float) -> None:
        # Ticks are counted, not read from a clock, so a suspended run is not mistaken for a hung one.
        waited = stalled = used = 0.0
        while not answered.wait(TICK_SECONDS):
            waited += TICK_SECONDS
            stalled += TICK_SECONDS
            if (now := self._processor_seconds()) > used + 0.1:
                used, stalled = now, 0.0
            # A GPU works without the processor, and macOS compiles its kernels outside Blender's family.
            if (stalled >= STALL_SECONDS and self.device == "CPU") or waited >= patience:
                self._hung = True
                self.kill()
                return

    def _family(self) -> list[psutil.Process]:
        try:
            worker = psutil.Process(self.pid)
            return [worker, *worker.children(recursive=True)]
        except psutil.Error:
            return []

    def _processor_seconds(self) -> float:
        try:
            return sum(sum(process.cpu_times()[:2]) for process in self._family())
        except psutil.Error:
            return 0.0

    def _cause_of_death(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout=2)
        self.kill()
        if self._hung:
            return "Blender hung"
        status = self._process.returncode
        if status < 0:
            return f"Blender was ended by signal {-status}"
        self._log.seek(0)
        last_words = self._log.read().decode(errors="replace").strip().splitlines()[-1:]
        return ": ".join([f"Blender exited with status {status}", *last_words])


_started_early: dict[tuple[str, ...], Blender] = {}


@contextlib.contextmanager
def head_start(binary: str | None) -> Iterator[None]:
    """Start a worker now for the first ``Launcher`` within, so that it loads beside the caller's imports."""
    with contextlib.suppress(InputError, OSError):  # The launcher will say so, if a worker is needed.
        command = next(iter(_worker_commands(binary).values()))
        _started_early[tuple(command)] = Blender(command)
    try:
        yield
    finally:
        while _started_early:
            _started_early.popitem()[1].close()


class Launcher:
    """Keeps at most one worker, started in the first way that works."""

    def __init__(self, binary: str | None) -> None:
        self.worker: Blender | None = None
        self._commands = _worker_commands(binary)
        self._starting = threading.Lock()
        self._closed = False

    def start(self, settings: Message | None = None) -> Blender:
        """A new worker. One that is to render needs the settings of Cycles."""
        failures = {}
        # A second try, so that one crash at start-up does not switch to another Blender.
        for name, command in [way for way in self._commands.items() for _ in range(2)]:
            self.discard()
            with self._starting:
                if self._closed:
                    raise CancelledError
                self.worker = worker = _started_early.pop(tuple(command), None) or Blender(command)
            try:
                worker.set_up(settings)
            except BlenderError as error:
                failures[name] = f"{name}: {error}"
                continue
            self._commands = {name: command}
            return worker
        self.discard()
        raise BlenderError(f"cannot start Blender ({'; '.join(failures.values())}): {INSTALL_ADVICE}")

    def discard(self) -> None:
        if self.worker is not None:
            self.worker.close()
        self.worker = None

    def stop(self) -> None:
        """End the worker and start no other. Safe from any thread."""
        with self._starting:
            self._closed = True
            if worker := self.worker:
                worker.kill()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.discard()


def _worker_commands(binary: str | None) -> dict[str, list[str]]:
    """The ways to start a worker, best first: the named binary alone, else the wheel and then the PATH."""
    script = str(Path(blender_scenes.__file__).with_name("worker.py"))
    commands = {}
    if binary is None and importlib.util.find_spec("bpy") is not None:
        commands["the bpy module"] = [sys.executable, "-P", script]
    if found := shutil.which(binary or "blender"):
        commands[found] = [
            found,
            "--background",
            "--factory-startup",
            "--disable-autoexec",
            "-noaudio",
            "--python",
            script,
        ]
    if not commands:
        raise InputError(f"{binary}: no such program" if binary else f"no Blender found: {INSTALL_ADVICE}")
    return commands
