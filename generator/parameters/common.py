"""The parameters that every dataset has. A dataset's own configuration extends ``Configuration``."""

from dataclasses import dataclass
from typing import Literal

from generator.parameters.tables import Table, bounded
from parsac.errors import InputError

MAX_IMAGE_SIDE = 8192
MAX_RENDERED_SIDE = 16384
MAX_SCENES = 10_000_000
SIFT = "sift"


@dataclass(frozen=True)
class Quality(Table):
    """How Cycles renders a frame. --quality replaces this table."""

    samples: int = bounded(1, 1, 4096)
    """For each rendered pixel. A single sample goes through the pixel's centre."""
    supersampling: float = bounded(1.0, 1, 4)
    """Render this many times larger and filter down. Such a grid is less noisy than random samples."""
    lighting: Literal["shadowless", "direct", "global"] = "shadowless"
    """The light and the even ambient, with shadows on a backdrop only; with all shadows; or path tracing."""
    filter_width: float = bounded(1.5, 0.01, 10)
    """Of the pixel filter, in pixels."""
    linear_filter: bool = True
    """Filter whole frames in linear light. On sRGB values it is quicker, and SIFT's points are more exact."""
    borders: bool = True
    """Spend the samples inside a border around the objects, and render a plain backdrop coarsely."""
    mipmaps: bool = False
    """Look up coarser copies of a texture where the samples lie far apart on it."""
    denoise: bool = False
    """Ignored by a Blender that was built without a denoiser."""

    @property
    def samples_per_pixel(self) -> float:
        return self.samples * self.supersampling**2


QUALITIES = {
    "draft": Quality(),
    "default": Quality(supersampling=1.5, filter_width=1.3),
    "photographic": Quality(samples=32, lighting="global", borders=False, denoise=True),
}


@dataclass(frozen=True)
class Imaging(Table):
    """The sensor, and the faults of a real photograph."""

    size: tuple[int, int] = bounded((1024, 1024), 16, MAX_IMAGE_SIDE)
    """(width, height) in pixels."""
    sensor: float = bounded(30.0, 1, 1000)
    """Length of the sensor's longer side in millimetres."""
    noise: float = bounded(0.0, 0, 100)
    """Standard deviation of Gaussian noise, in grey levels out of 255."""
    blur: float = bounded(0.0, 0, 50)
    """Standard deviation of Gaussian blur, in pixels."""

    def focal_pixels(self, millimetres: float) -> float:
        return millimetres / self.sensor * max(self.size)


@dataclass(frozen=True)
class Storage(Table):
    """The bulky parts of a scene, which may be left out."""

    images: bool = True
    depth: bool = True


@dataclass(frozen=True)
class Configuration(Table):
    scenes: int = bounded(40, 1, MAX_SCENES)
    """Number of pairs, or of single images."""
    seed: int = bounded(0, 0, 2**63 - 1)
    split: Literal["all", "train", "validation", "test"] = "all"
    """Anything but "all" makes every scene one of that split."""
    image: Imaging = Imaging()
    render: Quality = QUALITIES["default"]
    store: Storage = Storage()

    def __post_init__(self) -> None:
        super().__post_init__()
        if max(self.image.size) * self.render.supersampling > MAX_RENDERED_SIDE:
            raise InputError(f"render.supersampling times the image size may be at most {MAX_RENDERED_SIDE}")


@dataclass(frozen=True)
class PairConfiguration(Configuration):
    matcher: str = SIFT
    """A built-in one's name, or MODULE:FUNCTION."""
