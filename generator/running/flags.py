"""The command-line options that all generators share. Nothing heavy is imported, so --help is instant."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal

import click

from generator.parameters.common import (
    MAX_IMAGE_SIDE,
    MAX_SCENES,
    QUALITIES,
    Configuration,
    PairConfiguration,
    Quality,
)
from generator.parameters.listing import as_toml
from generator.parameters.tables import override
from generator.rendering.blender import head_start
from parsac.errors import InputError

MAX_WORKERS = 1024
MATCHER_HELP = "sift, orb, klt, flow, or your own as MODULE:FUNCTION.  [default: sift]"
Command = Callable[..., None]


@dataclasses.dataclass(frozen=True)
class Execution:
    """Where the work is done. None of it enters a dataset's settings."""

    workers: int = 1
    scheduler: str | None = None
    blender: str | None = None
    device: Literal["auto", "cpu", "gpu"] = "auto"


def generation_options(
    count_flag: str,
    default_out: str,
    presets: Mapping[str, Configuration],
    qualities: Mapping[str, Quality] = QUALITIES,
) -> Callable[[Command], Command]:
    """Add the shared options to a command, which receives ``configuration``, ``out`` and ``execution``.

    ``presets["default"]`` applies when no preset is named. A file overrides the preset, and flags the file.
    """
    width, height = presets["default"].image.size
    size = width if width == height else "oblong, as the preset has them"
    # fmt: off
    options = [
        click.option("--out", type=click.Path(file_okay=False, path_type=Path), default=default_out,
                     show_default=True, help="Folder of the dataset. The same command resumes it."),
        click.option(count_flag, "scenes", type=click.IntRange(1, MAX_SCENES), metavar="N",
                     help=f"How many to generate.  [default: {presets['default'].scenes}]"),
        click.option("--seed", type=click.IntRange(0, 2**63 - 1), metavar="S", help="[default: 0]"),
        click.option("--split", type=click.Choice(["all", "train", "validation", "test"]),
                     help="Generate scenes of this split only.  [default: all]"),
        click.option("--preset", type=click.Choice(list(presets)), default="default",
                     help="Parameters to start from."),
        click.option("--config", type=click.Path(dir_okay=False, path_type=Path),
                     help="TOML file that overrides parameters of the preset."),
        click.option("--show-config", is_flag=True,
                     help="Print every parameter as such a file, with its meaning, and generate nothing."),
        click.option("--quality", type=click.Choice(list(qualities)),
                     help="Render quality; replaces the [render] table."),
        click.option("--size", type=click.IntRange(16, MAX_IMAGE_SIDE), metavar="PIXELS",
                     help=f"Side of the square images.  [default: {size}]"),
        click.option("--no-images", is_flag=True, help="Do not store the images."),
        click.option("--no-depth", is_flag=True, help="Do not store depth maps."),
        click.option("--workers", type=click.IntRange(1, MAX_WORKERS), default=1, metavar="N",
                     help="Blender processes on this machine.  [default: 1]"),
        click.option("--scheduler", metavar="ADDRESS", help="Hand the work to this Dask scheduler."),
        click.option("--blender", metavar="PATH", envvar="PARSAC_BLENDER",
                     help="Blender binary.  [default: the bpy module, else blender on the PATH]"),
        click.option("--device", type=click.Choice(["auto", "cpu", "gpu"]), default="auto",
                     help="Where Cycles runs.  [default: a GPU if there is one]"),
    ]
    # fmt: on
    if isinstance(presets["default"], PairConfiguration):
        options.append(click.option("--matcher", metavar="MATCHER", help=MATCHER_HELP))

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_configuration(**given: Any) -> None:
            configuration = presets[given.pop("preset")]
            if path := given.pop("config"):
                configuration = _read_file(configuration, path)
            configuration = override(configuration, _take_flags(given, qualities))
            if given.pop("show_config"):
                click.echo(as_toml(configuration))
                return
            execution = Execution(**{f.name: given.pop(f.name) for f in dataclasses.fields(Execution)})
            if execution.scheduler and execution.workers > 1:
                raise click.UsageError(
                    "give --workers or --scheduler, not both: a cluster has its own workers"
                )
            renders_here = execution.workers == 1 and not execution.scheduler and not given["out"].exists()
            with head_start(execution.blender) if renders_here else contextlib.nullcontext():
                command(configuration=configuration, execution=execution, **given)

        decorated: Command = with_configuration
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


def _read_file(configuration: Configuration, path: Path) -> Configuration:
    from parsac.files.toml import read_toml

    values = read_toml(path)
    try:
        return override(configuration, values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _take_flags(given: dict[str, Any], qualities: Mapping[str, Quality]) -> dict[str, Any]:
    """Remove the flags that are parameters from ``given``, and nest those that were set as a file would."""
    plain = ("scenes", "seed", "split", "matcher")
    values = {name: value for name in plain if (value := given.pop(name, None)) is not None}
    if quality := given.pop("quality"):
        values["render"] = dataclasses.asdict(qualities[quality])
    if size := given.pop("size"):
        values["image"] = {"size": (size, size)}
    if reading := {name: given[name] for name in ("units", "up") if given.get(name)}:
        values["meshes"] = reading
    values["store"] = {part: False for part in ("images", "depth") if given.pop(f"no_{part}")}
    return values
