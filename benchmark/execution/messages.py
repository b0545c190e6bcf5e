"""What goes to a method's process, and what comes back."""

from dataclasses import dataclass
from typing import Literal

from benchmark.methods.interface import Method, Prediction, Query, Values

Status = Literal["ok", "error", "crash", "timeout", "refused", "missing"]


@dataclass(frozen=True)
class Setup:
    """A method, made ready for one problem."""

    method: Method
    problem: str
    settings: Values
    fingerprint: str


@dataclass(frozen=True)
class Task:
    """One run of one method on one scene."""

    setup: Setup
    query: Query
    seed: int
    threads: int
    time_limit: float
    """Seconds."""
    warm_up: bool
    """Whether a process that is new to these settings first fits the query once off the clock."""


@dataclass(frozen=True)
class Outcome:
    """A prediction, or the way in which there was none."""

    status: Status
    seconds: float
    prediction: Prediction | None = None
    message: str = ""
    threads: int | None = None
    hardware: str = ""
