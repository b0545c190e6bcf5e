"""Generates a dataset, or what is still missing of it."""

import contextlib
import dataclasses
from collections.abc import Callable, Generator, Sequence
from pathlib import Path
from typing import Any

import click
import cv2
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from generator.dataset.preview import write_preview
from generator.parameters.common import SIFT
from generator.recipes.base import Recipe, count_inliers
from generator.running.cluster import make_on_cluster
from generator.running.flags import Execution
from generator.running.folder import DatasetFolder
from generator.running.pool import make_in_processes
from generator.running.session import Batch, Session
from parsac.array_types import Array
from parsac.cores import usable_cores
from parsac.data.store import list_scenes

PREVIEW_NAME = "preview.jpg"
PREVIEW_SCENES = 8

Maker = Callable[[Sequence[range], Callable[[], object]], Generator[Batch, None, None]]


def generate(recipe: Recipe[Any], out: Path, execution: Execution) -> None:
    """Write a shard for each of the recipe's runs that has none yet, and then a preview sheet."""
    recipe = dataclasses.replace(recipe, blender=execution.blender)

    def make(runs: Sequence[range], on_scene: Callable[[], object]) -> Generator[Batch, None, None]:
        if execution.scheduler:
            return make_on_cluster(recipe, runs, execution)
        if execution.workers > 1:
            return make_in_processes(recipe, runs, execution)
        return _make_here(recipe, runs, execution, on_scene)

    for note in recipe.prepare():
        click.echo(f"note: {note}", err=True)
    fill_folder(DatasetFolder(out, recipe.problem, recipe.settings()), recipe.runs(), make)


def fill_folder(folder: DatasetFolder, runs: Sequence[range], make: Maker) -> None:
    """Store what ``make`` gives for the runs that have no shard yet. It may report each scene as it goes."""
    total, name, preview = sum(map(len, runs)), folder.settings["dataset"], folder.path / PREVIEW_NAME
    unit = "image" if folder.problem == "vp" else "pair"
    with folder.claimed():
        if missing := [run for run in runs if not folder.has(run)]:
            done = total - sum(map(len, missing))
            # The delay keeps the bar away from a run that is refused at once.
            with tqdm(desc=name, total=total, initial=done, unit=unit, smoothing=0, delay=0.01) as bar:
                inliers = _store(folder, make(missing, bar.update), bar)
            _note_misses(inliers, folder.settings.get("matcher", SIFT))
        if missing or not preview.exists():
            # Shards from all along the dataset, since neighbours in a sequence look alike.
            sampled = runs[:: -(-len(runs) // PREVIEW_SCENES)]
            stored = [scene for run in sampled for scene in list_scenes(folder.shard_path(run))]
            step = max(len(stored) // PREVIEW_SCENES - 1, 1) | 1
            write_preview([scene.load(images=True) for scene in stored[::step][:PREVIEW_SCENES]], preview)
    click.echo(f"{folder.path}: {total} {unit}{'s' * (total != 1)} of {name}; see {preview}")


def _store(folder: DatasetFolder, batches: Generator[Batch, None, None], bar: tqdm) -> list[Array]:
    """Returns each new scene's (M,) numbers of verified inliers."""
    stored = bar.n
    inliers: list[Array] = []
    with contextlib.closing(batches):
        for batch in batches:
            folder.add(batch)
            stored += len(batch.run)
            bar.update(stored - bar.n)
            inliers += map(count_inliers, batch.scenes)
    return inliers


def _note_misses(inliers: list[Array], matcher: str) -> None:
    """Scenes are chosen so that SIFT finds every model. Another matcher need not."""
    partly, wholly = (
        sum(not each.all() or not len(each) for each in inliers),
        sum(not each.any() for each in inliers),
    )
    if partly and matcher != SIFT:
        click.echo(
            f"note: of the {len(inliers)} new pairs, {matcher} finds no verified inlier in {wholly}, "
            f"and misses a model in {partly - wholly} more",
            err=True,
        )


def _make_here(
    recipe: Recipe[Any], runs: Sequence[range], execution: Execution, on_scene: Callable[[], object]
) -> Generator[Batch, None, None]:
    # Blender takes half of the cores, and threads that find none wait for each other in a busy loop.
    threads = -(-usable_cores() // 2)
    cv2.setNumThreads(threads)
    with contextlib.closing(Session(recipe, execution)) as session, threadpool_limits(threads, "blas"):
        yield from session.make_each(runs, on_scene)
