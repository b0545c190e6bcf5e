"""Spreads runs over worker processes on this machine."""

import contextlib
import itertools
import multiprocessing
import os
import signal
import warnings
from collections.abc import Generator, Iterator, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any, cast

import cv2
from threadpoolctl import threadpool_limits

from blender_scenes.lifetime import end_with_parent
from generator.recipes.base import Recipe
from generator.running.flags import Execution
from generator.running.session import Batch, Session
from parsac.cores import usable_cores
from parsac.errors import InputError

GRACE_SECONDS = 3


def make_in_processes(
    recipe: Recipe[Any], runs: Sequence[range], execution: Execution
) -> Generator[Batch, None, None]:
    """Batches in the order they finish.

    The standard pools either wait for ever on a killed worker or cannot be stopped in mid-task, so each
    worker here has a plain pipe, which closes when it dies.
    """
    count = min(execution.workers, len(runs))
    threads = -(-usable_cores() // count)
    context = multiprocessing.get_context("spawn")
    waiting = iter(runs)
    workers, busy = [], []
    try:
        for run in itertools.islice(waiting, count):
            ours, theirs = context.Pipe()
            worker = context.Process(target=_serve, args=(theirs, recipe, execution, threads), daemon=True)
            with _ignoring_ctrl_c():
                worker.start()
            workers.append(worker)
            theirs.close()
            ours.send(run)
            busy.append(ours)
        while busy:
            pipe = cast(Connection, wait(busy)[0])
            batch = _receive(pipe)
            if (following := next(waiting, None)) is None:
                busy.remove(pipe)
            else:
                # If the worker has died since, its pipe says so in the next round, with this batch stored.
                with contextlib.suppress(ConnectionError):
                    pipe.send(following)
            yield batch
    except (EOFError, ConnectionError):
        raise OSError("a worker process died; the same command carries on from here") from None
    finally:
        for worker in workers:
            worker.terminate()
        for worker in workers:
            worker.join(GRACE_SECONDS)
            worker.kill()


def _receive(pipe: Connection) -> Batch:
    answer: Batch | Exception = pipe.recv()
    if isinstance(answer, Exception):
        raise answer
    return answer


@contextlib.contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """A process started in this block ignores Ctrl-C from its first instruction; its parent answers it."""
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _serve(pipe: Connection, recipe: Recipe[Any], execution: Execution, threads: int) -> None:
    """Answer each run with its batch or an error, until the parent terminates this process."""
    end_with_parent()
    parent = multiprocessing.parent_process()
    if parent is None or not parent.is_alive():
        return  # It was killed while this process was still importing.
    warnings.simplefilter("ignore")  # The command has shown the notes on the same files.
    cv2.setNumThreads(threads)
    threadpool_limits(threads)
    session = None

    def leave(*_: object) -> None:
        if session is not None:
            session.close()
        os._exit(0)

    signal.signal(signal.SIGTERM, leave)
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            run = pipe.recv()
            try:
                session = session or Session(recipe, execution, threads)
                pipe.send(session.make(run))
            except (InputError, OSError, MemoryError) as error:
                pipe.send(error)
    leave()
