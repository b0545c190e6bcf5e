"""The HOPE-F command, for ``python -m generator.hope_f`` and for ``blender --python``."""

import runpy
import sys
from pathlib import Path

if __name__ == "__main__" and "bpy" in sys.modules:
    runpy.run_path(str(Path(__file__).parent / "running/launcher.py"))["hand_over"]("generator.hope_f")

import click

from generator.recipes.hope_f.parameters import PRESETS, HopeFConfiguration
from generator.running.flags import Execution, generation_options
from parsac.runtime.commandline import run


@click.command()
@generation_options("--pairs", "out/hope-f", PRESETS)
@click.option(
    "--meshes",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Use the OBJ, PLY, glTF/GLB, .blend and FBX files under this folder as the objects.",
)
@click.option(
    "--units",
    type=click.Choice(["auto", "mm", "cm", "in", "m", "fit"]),
    help="Units of the meshes; 'fit' scales each to a grocery's size.  [default: auto]",
)
@click.option(
    "--up", type=click.Choice(["auto", "x", "y", "z"]), help="Up axis of the meshes.  [default: auto]"
)
def command(
    configuration: HopeFConfiguration,
    out: Path,
    execution: Execution,
    meshes: Path | None,
    **reading: str | None,
) -> None:
    """Render image pairs of groceries that move, with matches, labels and fundamental matrices."""
    from generator.recipes.hope_f.recipe import HopeF
    from generator.running.runner import generate

    if any(reading.values()) and meshes is None:
        raise click.UsageError("--units and --up describe the files of --meshes, which is not given")
    generate(HopeF(configuration, meshes and meshes.absolute()), out, execution)


def main() -> None:
    run(command)


if __name__ == "__main__":
    main()
