"""The parameters of HOPE-F. The defaults are the paper's; lengths are metres and angles degrees."""

from dataclasses import dataclass, field

from generator.assets.imported.parameters import MeshReading
from generator.parameters.common import Imaging
from generator.parameters.tables import Table, bounded, interval
from generator.recipes.motions.parameters import Matching, MotionConfiguration
from parsac.errors import InputError


@dataclass(frozen=True)
class Objects(Table):
    count: tuple[int, int] = interval((1, 4), 1, 64)
    """Scenes are spread evenly over these numbers of objects."""
    grid: int = bounded(2, 1, 8)
    """Cells along each side of the square grid. They are dealt anew for the second view."""
    spacing: float = bounded(1.0, 0.01, 100)
    offset: float = bounded(0.25, 0, 100)
    """Largest shift from a cell's centre, in x and in y. It is drawn again while objects overlap."""
    rotation: float = bounded(10.0, 0, 180)
    """Largest turn about the vertical, drawn anew for each view."""
    scale: float = bounded(0.007, 1e-4, 1)
    """Scene metres for each millimetre of an object."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.count[1] > self.grid**2:
            raise InputError(f"count goes up to {self.count[1]}, but the grid has {self.grid**2} cells")
        if self.grid == 1 and self.offset == 0:
            raise InputError("offset must be above 0 on a grid of one cell, or the object would never move")


@dataclass(frozen=True)
class Viewpoint(Table):
    """Each is drawn uniformly, and one camera takes both views."""

    focal_length: tuple[float, float] = interval((24.0, 40.0), 1, 5000)
    """In millimetres."""
    azimuth: tuple[float, float] = interval((90.0, 270.0), -360, 720)
    """180 faces the labels."""
    elevation: tuple[float, float] = interval((25.0, 65.0), 0, 89)
    """0 looks straight down."""
    distance: tuple[float, float] = interval((3.0, 5.0), 0.1, 1000)


@dataclass(frozen=True)
class Light(Table):
    """One point light."""

    offset: float = bounded(1.0, 0, 1000)
    """Largest distance from the camera, in x and in y."""
    height: tuple[float, float] = interval((2.0, 10.0), 0.1, 1000)
    brightness: float = bounded(0.6, 0, 100)
    """Of a white surface that faces the light at the centre of the scene."""
    ambient: float = bounded(0.5, 0, 100)


@dataclass(frozen=True)
class Ground(Table):
    colour: tuple[float, float, float] = bounded((0.5, 0.48, 0.45), 0, 1)
    """Linear RGB."""
    clutter: int = bounded(0, 0, 10_000)
    """Printed scraps on the ground, other ones in each view, so that they give only false matches."""


@dataclass(frozen=True)
class Splits(Table):
    """Of every ten scenes with the same number of objects; the rest are for training."""

    validation: int = bounded(1, 0, 10)
    test: int = bounded(1, 0, 10)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.validation + self.test > 10:
            raise InputError("validation and test are counted out of ten, and add up to more")


@dataclass(frozen=True)
class HopeFConfiguration(MotionConfiguration):
    objects: Objects = Objects()
    camera: Viewpoint = Viewpoint()
    light: Light = Light()
    ground: Ground = Ground()
    splits: Splits = Splits()
    meshes: MeshReading = field(default=MeshReading())


PRESETS = {
    "default": HopeFConfiguration(),
    "paper": HopeFConfiguration(scenes=4000),
    "hard": HopeFConfiguration(
        image=Imaging(noise=3.0, blur=0.7),
        objects=Objects(rotation=30.0),
        ground=Ground(clutter=60),
        matching=Matching(max_matches=20_000),
    ),
}
