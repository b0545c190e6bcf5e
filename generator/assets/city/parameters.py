"""The parameters of the procedural city. Lengths are in metres."""

from dataclasses import dataclass

from generator.parameters.tables import Table, bounded, interval


@dataclass(frozen=True)
class CityPlan(Table):
    """The procedural city."""

    blocks: int = bounded(4, 2, 24)
    """Along each side."""
    block_size: tuple[float, float] = interval((100.0, 140.0), 40, 200)
    """Distance between the centre lines of neighbouring streets."""
    street_width: tuple[float, float] = interval((6.0, 12.0), 6, 24)
    frontage: tuple[float, float] = interval((16.0, 45.0), 6, 200)
    """Width of a lot."""
    storeys: tuple[int, int] = interval((5, 14), 1, 100)
    """Above the shops; the tallest buildings stand near the centre."""
    vacant_share: float = bounded(0.0, 0, 0.9)
    """Of lots left empty."""
    oblique_share: float = bounded(0.16, 0, 1)
    """How often a front is angled or a face slopes. At 0 there is no avenue either: a Manhattan world."""
    relief: float = bounded(0.15, 0, 1)
    """How often a wall is set back or has bay windows and signs. More relief means more planes in a view."""
    shop_relief: float = bounded(0.1, 0, 1)
    """Share of shops with a recessed window. 0.4 times as many have awnings, and 6 times name boards."""
    facades: int = bounded(28, 1, 200)
    """Number of facade textures."""
    car_spacing: float = bounded(10.0, 8, 100)
