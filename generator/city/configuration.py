"""Parameters of the two city datasets. Lengths are in metres and angles in degrees unless stated."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from generator.configuration import Configuration, Imaging, Quality
from generator.parameters import Table, bounded, interval
from parsac.errors import InputError

MAX_CAMERA_SETTINGS = 1000
_SU3_IMAGE = Imaging(size=(512, 512))

# Cycles jitters its samples and does not filter textures, so distant facades turn to noise at a few samples a
# pixel. One centred sample on a finer grid, filtered afterwards, matches as well as sixteen jittered ones.
QUALITIES = {
    "draft": Quality(samples=1, lighting="shadowless"),
    "default": Quality(samples=1, lighting="shadowless", supersampling=1.5),
    "photographic": Quality(samples=32, lighting="global", denoise=True),
}


@dataclass(frozen=True)
class CityPlan(Table):
    """The procedural city."""

    blocks: int = bounded(4, 2, 24)
    """Along each side."""
    block_size: tuple[float, float] = interval((100.0, 140.0), 40, 200)
    """Distance between the centre lines of neighbouring streets."""
    street_width: tuple[float, float] = interval((8.0, 11.0), 6, 24)
    frontage: tuple[float, float] = interval((20.0, 55.0), 6, 200)
    """Width of a lot."""
    storeys: tuple[int, int] = interval((5, 14), 1, 100)
    """Above the shops; the tallest buildings stand near the centre."""
    vacant_share: float = bounded(0.0, 0, 0.9)
    """Of lots left empty."""
    oblique_share: float = bounded(0.16, 0, 1)
    """How often a front is angled or a face slopes. At 0 there is no avenue either: a Manhattan world."""
    relief: float = bounded(0.12, 0, 1)
    """How often a wall is set back or has bay windows and signs. More relief means more planes in a view."""
    facades: int = bounded(28, 1, 200)
    """Number of facade textures."""
    car_spacing: float = bounded(10.0, 8, 100)


@dataclass(frozen=True)
class CityFile(Table):
    """How a glTF city and its waypoints are read."""

    scale: float = bounded(1.0, 1e-6, 1e6)
    """Metres per unit of the file."""
    up: Literal["y", "z"] = "y"
    car_names: tuple[str, ...] = ("sedan", "van", "suv", "police", "truck")
    tallest_car: float = bounded(5.0, 0.1, 1000)
    """Anything taller, or over five times as long, stays whatever its name, such as a police station."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not all(self.car_names):
            raise InputError("car_names holds an empty name, which every object's name contains")


@dataclass(frozen=True)
class Daylight(Table):
    sun_azimuth: float = bounded(35.0, -360, 360)
    """Counter-clockwise from the x axis."""
    sun_elevation: float = bounded(40.0, 0, 90)
    sun: float = bounded(0.85, 0, 100)
    """Brightness of a white surface that faces the sun, 1 being white in the image."""
    ambient: float = bounded(0.7, 0, 100)


@dataclass(frozen=True)
class Routing(Table):
    """How car positions are joined."""

    count: int = bounded(7, 3, 100)
    """The last trajectory tests, the one before it validates, and the others train."""
    height: float = bounded(1.8, 0.1, 1000)
    """Above the cars' ground."""
    separation: float = bounded(4.0, 0, 1000)
    """No link passes this close to a car on the way, so no two trajectories share a stretch of street."""
    turn_length: float = bounded(16.0, 0.01, 1000)
    """Distance over which the heading follows a corner."""


@dataclass(frozen=True)
class CityConfiguration(Configuration):
    render: Quality = QUALITIES["default"]
    city: CityPlan = CityPlan()
    gltf: CityFile = CityFile()
    light: Daylight = Daylight()
    trajectories: Routing = Routing()
    keep_cars: bool = False
    attempts: int = bounded(12, 1, 1000)
    """Views tried for one scene before the city is declared too plain."""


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
    threshold: float = bounded(1.0, 0.001, 1000)
    """On the symmetric transfer error, in pixels."""
    merge_angle: float = bounded(2.0, 0, 45)
    merge_offset: float = bounded(0.1, 0, 1000)
    min_inliers: int = bounded(10, 4, 100_000)
    min_spread: float = bounded(5.0, 0, 1000)
    """Least mean distance in pixels of a plane's points from their best line."""


@dataclass(frozen=True)
class SmhConfiguration(CityConfiguration):
    camera: Driving = Driving()
    labels: PlaneRules = PlaneRules()


@dataclass(frozen=True)
class Viewing(Table):
    """The cameras of single views, which stand on a trajectory and face any way."""

    focal_length: tuple[float, float] = interval((22.0, 42.0), 1, 2000)
    """In millimetres."""
    elevation: tuple[float, float] = interval((72.0, 118.0), 1, 179)
    roll: float = bounded(10.0, 0, 180)
    """Greatest roll either way."""
    lift: tuple[float, float] = interval((1.0, 14.0), 0, 1000)
    """Above the trajectory; low views are the more common."""


@dataclass(frozen=True)
class DirectionRules(Table):
    """Which segments there are, and which directions count as vanishing points."""

    min_length: float = bounded(15.0, 0, 10_000)
    """Of a segment, in pixels."""
    threshold: float = bounded(2.0, 0.001, 45)
    """On the angle between a segment and the line from its midpoint to a vanishing point."""
    min_inliers: int = bounded(12, 2, 100_000)
    min_separation: float = bounded(5.0, 0.5, 89)
    """Of two directions closer than this, only the better supported is kept."""
    min_models: int = bounded(2, 1, 20)
    manhattan: bool = False
    """Every view has exactly three vanishing points, at right angles."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.manhattan and self.min_models > 3:
            raise InputError(f"min_models cannot be {self.min_models}: a Manhattan view has three")


# Narrower and more angular than the default, which is tuned to the number of planes in the paper's SMH.
_VARIED_CITY = CityPlan(
    block_size=(70.0, 100.0),
    street_width=(10.0, 16.0),
    frontage=(12.0, 32.0),
    storeys=(2, 14),
    vacant_share=0.05,
    oblique_share=0.4,
    relief=0.5,
)


@dataclass(frozen=True)
class VanishingConfiguration(CityConfiguration):
    image: Imaging = _SU3_IMAGE
    city: CityPlan = _VARIED_CITY
    keep_cars: bool = True
    camera: Viewing = Viewing()
    labels: DirectionRules = DirectionRules()


SMH_PRESETS = {
    "default": SmhConfiguration(),
    "paper": SmhConfiguration(scenes=48_002, city=CityPlan(blocks=9)),
    "hard": SmhConfiguration(image=Imaging(noise=3.0, blur=0.7), camera=Driving(shake=6.0), keep_cars=True),
}

_MANHATTAN = VanishingConfiguration(
    city=replace(_VARIED_CITY, oblique_share=0.0), labels=DirectionRules(manhattan=True)
)
_SU3_FOCAL_LENGTH = 560 / 512 * _SU3_IMAGE.sensor
VANISHING_PRESETS = {
    "default": VanishingConfiguration(),
    "manhattan": _MANHATTAN,
    "su3": replace(
        _MANHATTAN,
        scenes=23_000,
        city=replace(_MANHATTAN.city, blocks=9),
        camera=Viewing(focal_length=(_SU3_FOCAL_LENGTH, _SU3_FOCAL_LENGTH)),
    ),
    "hard": VanishingConfiguration(image=replace(_SU3_IMAGE, noise=3.0, blur=0.7), camera=Viewing(roll=45.0)),
}
