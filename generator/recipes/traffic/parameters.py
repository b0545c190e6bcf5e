"""The parameters of the traffic dataset. Lengths are metres, angles degrees and times seconds."""

from dataclasses import dataclass, field
from typing import Literal

from generator.assets.city.parameters import CityPlan
from generator.parameters.common import Imaging, Quality
from generator.parameters.tables import Table, bounded, interval
from generator.recipes.in_city.parameters import QUALITIES, Daylight
from generator.recipes.motions.parameters import Matching, MotionConfiguration
from parsac.array_types import ImageSize
from parsac.errors import InputError

CameraManoeuvre = Literal["drive", "turn", "stand"]
VehicleManoeuvre = Literal["follow", "approach", "cross", "turn"]

MIXED_SIZES = ((848, 480), (640, 480), (1064, 320))
KITTI_SIZE = (1242, 375)
NARROWEST_STREET = 10
"""A lane and a row of parked cars each way."""
# Without noise, a still camera would see the very same background twice.
_NOISE = 1.0


@dataclass(frozen=True)
class DashCamera(Table):
    manoeuvres: tuple[CameraManoeuvre, ...] = ("drive", "drive", "turn", "stand")
    """One is drawn for each scene."""
    gap: tuple[float, float] = interval((0.04, 1.0), 0.001, 10)
    """Time between the two images, uniform in its logarithm."""
    speed: tuple[float, float] = interval((3.0, 12.0), 0.1, 50)
    """Metres a second; half of it in a turn."""
    focal_length: tuple[float, float] = interval((17.0, 30.0), 1, 2000)
    """In millimetres."""
    height: tuple[float, float] = interval((1.4, 2.2), 0.3, 30)
    aim: float = bounded(4.0, 0, 90)
    """Standard deviation of its pan from straight ahead. That of its tilt and roll is half as large."""
    shake: float = bounded(0.2, 0, 90)
    """The same for each image's own turn. Half of the cameras that stand have none."""
    mix_sizes: bool = True
    """As long as image.size has its default, scenes also come as 640 x 480 and 1064 x 320."""


@dataclass(frozen=True)
class Vehicles(Table):
    count: tuple[int, int] = interval((0, 5), 0, 12)
    """Scenes aim evenly at these numbers of moving vehicles. One that has no room for so many gets fewer."""
    manoeuvres: tuple[VehicleManoeuvre, ...] = ("follow", "approach", "cross", "turn")
    speed: tuple[float, float] = interval((3.0, 12.0), 0.1, 50)
    """Metres a second; half of it in a turn."""
    min_area: float = bounded(2000.0, 0, 1e8)
    """Pixels of a vehicle that both images must show."""
    min_shift: float = bounded(1.0, 0, 1000)
    """Pixels that it must lie from where it would have stayed if it were parked."""


@dataclass(frozen=True)
class TrafficConfiguration(MotionConfiguration):
    image: Imaging = field(default=Imaging(size=MIXED_SIZES[0], noise=_NOISE))
    render: Quality = QUALITIES["default"]
    city: CityPlan = field(
        default=CityPlan(
            block_size=(70.0, 100.0),
            street_width=(13.0, 21.0),
            frontage=(14.0, 40.0),
            storeys=(2, 9),
            shop_relief=0.6,
            facades=14,
        )
    )
    light: Daylight = field(default=Daylight())
    camera: DashCamera = DashCamera()
    vehicles: Vehicles = Vehicles()
    matching: Matching = field(default=Matching(ratio=0.8, max_matches=20_000, attempts=30))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.city.street_width[0] < NARROWEST_STREET:
            raise InputError(
                f"city.street_width must be at least {NARROWEST_STREET} to have room for traffic"
            )

    @property
    def sizes(self) -> tuple[ImageSize, ...]:
        mixed = self.camera.mix_sizes and self.image.size == MIXED_SIZES[0]
        return MIXED_SIZES if mixed else (self.image.size,)


TRAFFIC_PRESETS = {
    "default": TrafficConfiguration(),
    "kitti": TrafficConfiguration(
        image=Imaging(size=KITTI_SIZE, noise=_NOISE),
        camera=DashCamera(gap=(0.1, 0.5), focal_length=(17.4, 17.4), height=(1.65, 1.65), aim=1.0),
    ),
    "video": TrafficConfiguration(camera=DashCamera(gap=(0.033, 0.1))),
    "hard": TrafficConfiguration(
        image=Imaging(size=MIXED_SIZES[0], noise=3.0, blur=0.7), camera=DashCamera(gap=(0.5, 1.5), shake=2.0)
    ),
}
