import pytest

from generator.parameters.tables import override
from generator.recipes.smh.parameters import SmhConfiguration
from generator.recipes.vanishing.parameters import VanishingConfiguration
from parsac.errors import InputError


@pytest.mark.parametrize(
    ("defaults", "values", "message"),
    [
        (SmhConfiguration(), {"camera": {"steps": [1, 1]}}, "camera.steps holds a value twice"),
        (SmhConfiguration(), {"camera": {"headings": list(range(200))}}, "over 1000 combinations"),
        (SmhConfiguration(), {"gltf": {"car_names": ["van", ""]}}, "gltf.car_names holds an empty name"),
        (VanishingConfiguration(), {"labels": {"manhattan": True, "min_models": 4}}, "has three"),
    ],
)
def test_contradictions_are_refused(defaults, values, message):
    with pytest.raises(InputError, match=message):
        override(defaults, values)
