"""Generates SMH: ``python -m generator.smh``, or this file through ``blender --python``."""

import runpy
import sys
from pathlib import Path

if __name__ == "__main__" and "bpy" in sys.modules:
    runpy.run_path(str(Path(__file__).with_name("launcher.py")))["hand_over"]("generator.smh")

import click

from generator.city.configuration import QUALITIES, SMH_PRESETS, SmhConfiguration
from generator.city.options import city_option, waypoints_option
from generator.options import Execution, generation_options
from parsac.commandline import run


@click.command()
@generation_options("--pairs", "out/smh", SMH_PRESETS, QUALITIES)
@city_option
@waypoints_option
def command(
    configuration: SmhConfiguration,
    out: Path,
    execution: Execution,
    city: Path | None,
    waypoints: Path | None,
) -> None:
    """Render image pairs along a city's streets, with matches, plane labels and homographies."""
    from generator.city.smh import SmhRecipe
    from generator.runner import generate

    generate(SmhRecipe(configuration, city, waypoints), out, execution)


def main() -> None:
    run(command)


if __name__ == "__main__":
    main()
