"""Generates vanishing points: ``python -m generator.vanishing``, or this file with ``blender --python``."""

import runpy
import sys
from pathlib import Path

if __name__ == "__main__" and "bpy" in sys.modules:
    runpy.run_path(str(Path(__file__).with_name("launcher.py")))["hand_over"]("generator.vanishing")

import click

from generator.city.configuration import QUALITIES, VANISHING_PRESETS, VanishingConfiguration
from generator.city.options import city_option, waypoints_option
from generator.options import Execution, generation_options
from parsac.commandline import run


@click.command()
@generation_options("--images", "out/synthetic-vp", VANISHING_PRESETS, QUALITIES)
@city_option
@waypoints_option
def command(
    configuration: VanishingConfiguration,
    out: Path,
    execution: Execution,
    city: Path | None,
    waypoints: Path | None,
) -> None:
    """Render single views of a city, with line segments, labels and exact vanishing points."""
    from generator.city.vanishing import VanishingRecipe
    from generator.runner import generate

    generate(VanishingRecipe(configuration, city, waypoints), out, execution)


def main() -> None:
    run(command)


if __name__ == "__main__":
    main()
