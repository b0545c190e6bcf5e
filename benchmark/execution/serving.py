"""Inside a method's process: prepare, fit and time on request."""

import contextlib
import time
from dataclasses import replace
from multiprocessing.connection import Connection

from benchmark.execution.hardware import describe_hardware, synchronise_gpu
from benchmark.execution.messages import Outcome, Setup, Status
from benchmark.methods.interface import Fitter, Query, Refusal, Unavailable
from parsac.errors import InputError

_IDLE_SECONDS = 600
"""A cluster's worker outlives a benchmark, and should not keep its last method in memory for ever."""
_COMPILE_OBSERVATIONS = 200


def serve(descriptor: int) -> None:
    """Answer a (Setup, Query) with the hardware or an exception, and a (Query, seed) with an Outcome."""
    connection = Connection(descriptor)
    compiled = False
    with contextlib.suppress(EOFError):
        while connection.poll(_IDLE_SECONDS):
            first, second = connection.recv()
            if isinstance(first, Setup):
                try:
                    fitter = first.method.prepare(first.problem, first.settings)
                    if not compiled and first.method.compiles_kernels:
                        _compile(fitter, second)
                        compiled = True
                    connection.send(describe_hardware())
                except (InputError, Unavailable) as error:
                    connection.send(error)
                except Exception as error:
                    connection.send(Unavailable(f"failed to start: {_describe(error)}"))
            else:
                connection.send(_fit(fitter, first, second))


def _compile(fitter: Fitter, query: Query) -> None:
    """Fit a few observations. Only unusable settings matter here; failures count on the scene itself."""
    few = slice(None, None, len(query.observations) // _COMPILE_OBSERVATIONS + 1)
    ratios = None if query.ratios is None else query.ratios[few]
    try:
        fitter(replace(query, observations=query.observations[few].copy(), ratios=ratios), 0)
    except InputError:
        raise
    except Exception:
        return


def _fit(fitter: Fitter, query: Query, seed: int) -> Outcome:
    synchronise_gpu()
    start = time.perf_counter()
    try:
        prediction = fitter(query, seed)
        synchronise_gpu()
        seconds = time.perf_counter() - start if prediction.seconds is None else prediction.seconds
        return Outcome("ok", seconds, prediction.checked(query), hardware=describe_hardware())
    except Exception as error:
        status: Status = "refused" if isinstance(error, Refusal) else "error"
        return Outcome(status, time.perf_counter() - start, None, _describe(error), None, describe_hardware())


def _describe(error: Exception) -> str:
    text = " ".join(str(error).split())[:300]
    return text if isinstance(error, Refusal | InputError) else f"{type(error).__name__}: {text}"
