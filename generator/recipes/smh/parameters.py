"""The parameters of SMH. Lengths are in metres and angles in degrees unless stated."""

import math
from dataclasses import dataclass

from generator.assets.city.parameters import CityPlan
from generator.parameters.common import Imaging, PairConfiguration, Quality
from generator.parameters.tables import Table, bounded, interval
from generator.recipes.in_city.parameters import QUALITIES, CityConfiguration
from parsac.errors import InputError

MAX_CAMERA_SETTINGS = 1000
SMH_QUALITIES = {
    **QUALITIES,
    "default": Quality(supersampling=1.25, filter_width=1.4, linear_filter=False, mipmaps=True),
}


@dataclass(frozen=True)
class Driving(Table):
    """The cameras of SMH. Every trajectory is driven with every step, focal length and heading."""

    steps: tuple[float, ...] = bounded((1.0, 2.0, 4.0), 0.01, 1000)
    focal_lengths: tuple[float, ...] = bounded((24.0, 30.0, 45.0), 1, 2000)
    """In millimetres."""
    headings: tuple[float, ...] = bounded((0.0, 90.0), -360, 360)
    """Turn to the right from the direction of travel."""
    first_elevation: float = bounded(100.0, 1, 179)
    """90 looks at the horizon, and more looks up."""
    elevation: tuple[float, float] = interval((90.0, 115.0), 1, 179)
    tilt: float = bounded(1.0, 0, 90)
    """Standard deviation of the change in elevation from frame to frame."""
    shake: float = bounded(0.0, 0, 90)
    """Standard deviation of each frame's own pan and roll. The paper has none."""
    clip_length: int = bounded(8, 1, 64)
    """Most pairs in a run of consecutive frames."""

    def __post_init__(self) -> None:
        super().__post_init__()
        lists = {"steps": self.steps, "focal_lengths": self.focal_lengths, "headings": self.headings}
        for name, values in lists.items():
            if len(set(values)) < len(values):
                raise InputError(f"{name} holds a value twice")
        if math.prod(map(len, lists.values())) > MAX_CAMERA_SETTINGS:
            raise InputError(
                f"steps, focal_lengths and headings make over {MAX_CAMERA_SETTINGS} combinations"
            )


@dataclass(frozen=True)
class PlaneRules(Table):
    """Which matches there are, and which of them count as inliers of a plane."""

    ratio: float = bounded(0.75, 0.01, 1)
    """Of Lowe's test."""
    threshold: float = bounded(1.0, 0.001, 1000)
    """On the symmetric transfer error, in pixels."""
    merge_angle: float = bounded(2.0, 0, 45)
    """Polygons within this angle and the offset below count as one plane."""
    merge_offset: float = bounded(0.1, 0, 1000)
    min_inliers: int = bounded(10, 4, 100_000)
    min_spread: float = bounded(5.0, 0, 1000)
    """Least mean distance in pixels of a plane's points from their best line."""


@dataclass(frozen=True)
class SmhConfiguration(CityConfiguration, PairConfiguration):
    render: Quality = SMH_QUALITIES["default"]
    camera: Driving = Driving()
    labels: PlaneRules = PlaneRules()


SMH_PRESETS = {
    "default": SmhConfiguration(),
    "paper": SmhConfiguration(scenes=48_002, city=CityPlan(blocks=9)),
    "hard": SmhConfiguration(image=Imaging(noise=3.0, blur=0.7), camera=Driving(shake=6.0), keep_cars=True),
}
