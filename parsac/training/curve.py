"""The training curve, as a table and a picture."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter1d

from parsac.training.loop import Progress
from parsac.training.schedules import Stage


def write_curve(folder: Path, stages: Sequence[Stage], history: Sequence[Progress]) -> None:
    """Write ``curve.csv`` and ``curve.png`` for the stages that have run."""
    with (folder / "curve.csv").open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["stage", "step", "loss", "validation_error"])
        for number, progress in enumerate(history, 1):
            for step, loss in enumerate(["", *progress.losses]):
                table.writerow([number, step, loss, progress.errors.get(step, "")])
    figure = Figure(figsize=(4.5 * len(history), 5), layout="constrained")
    panels = figure.subplots(2, len(history), sharex="col", squeeze=False).T
    for number, (stage, progress, (top, bottom)) in enumerate(zip(stages, history, panels, strict=False), 1):
        losses = np.array(progress.losses)
        top.plot(np.arange(len(losses)) + 1, uniform_filter1d(losses, len(losses) // 40 + 1))
        top.set(title=f"stage {number}", ylabel=f"{stage.loss} loss")
        bottom.plot(list(progress.errors), list(progress.errors.values()), "o-")
        bottom.set(xlabel="step", ylabel="validation error (%)")
    figure.savefig(folder / "curve.png", dpi=100)
