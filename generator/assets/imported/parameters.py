"""How users' files are read. Lengths are in metres."""

from dataclasses import dataclass
from typing import Literal

from generator.parameters.tables import Table, bounded
from parsac.errors import InputError


@dataclass(frozen=True)
class MeshReading(Table):
    """How the files of --meshes are understood."""

    units: Literal["auto", "mm", "cm", "in", "m", "fit"] = "auto"
    up: Literal["auto", "x", "y", "z"] = "auto"


@dataclass(frozen=True)
class CityFile(Table):
    """How a user's city and its waypoints are read."""

    scale: float = bounded(1.0, 1e-6, 1e6)
    """Metres per unit of the file."""
    up: Literal["y", "z"] = "y"
    """Of glTF alone: .blend and FBX files say it themselves."""
    car_names: tuple[str, ...] = ("sedan", "van", "suv", "police", "truck")
    """A mesh is a car if its own, its node's or an ancestor's name contains one of these."""
    tallest_car: float = bounded(5.0, 0.1, 1000)
    """Anything taller, or over five times as long, stays whatever its name, such as a police station."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not all(self.car_names):
            raise InputError("car_names holds an empty name, which every object's name contains")
