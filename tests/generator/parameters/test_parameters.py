"""Presets, configuration files and flags."""

import itertools
import re
import subprocess
import sys
import tomllib

import click
import pytest
from click.testing import CliRunner

from generator import hope_f
from generator.parameters.common import QUALITIES
from generator.parameters.listing import as_toml
from generator.parameters.tables import override
from generator.recipes.hope_f.parameters import PRESETS
from generator.recipes.smh.parameters import SMH_PRESETS
from generator.recipes.traffic.parameters import TRAFFIC_PRESETS
from generator.recipes.vanishing.parameters import VANISHING_PRESETS
from generator.running.flags import generation_options
from parsac.errors import InputError


@pytest.fixture
def configure(tmp_path):
    def configure(text, *flags):
        @click.command()
        @generation_options("--pairs", "unused", PRESETS)
        def command(configuration, out, execution):
            found.append(configuration)

        found = []
        (tmp_path / "my.toml").write_text(text)
        command.main(["--config", str(tmp_path / "my.toml"), *flags], standalone_mode=False)
        return found[0]

    return configure


def test_a_file_overrides_the_preset_and_flags_the_file(configure):
    text = "seed = 5\nscenes = 7\n[objects]\nrotation = 45\n[render]\nsamples = 9"
    found = configure(text, "--preset", "hard", "--seed", "0", "--quality", "draft", "--no-images")
    assert (found.seed, found.scenes, found.objects.rotation, found.ground.clutter) == (0, 7, 45.0, 60)
    assert found.render == QUALITIES["draft"]
    assert not found.store.images


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[objects]\nrotaton = 1", "unknown key objects.rotaton; did you mean objects.rotation?"),
        ("objects = 3", "objects must be a table"),
        ("seed = true", "seed must be a whole number"),
        ("[light]\nambient = nan", "light.ambient must be from 0 to 100, not nan"),
        ("[camera]\ndistance = [5, 3]", "camera.distance must be [least, greatest]"),
        ("[camera]\ndistance = 4", "camera.distance must be a list of 2 values"),
        ("[image]\nsize = [100000, 16]", "image.size must be from 16 to 8192"),
        ("[render]\nlighting = 'fancy'", "render.lighting must be one of"),
        ("[render]\nsupersampling = 4\n[image]\nsize = [8192, 8192]", "render.supersampling"),
        ("[objects]\ncount = [1, 5]", "objects.count goes up to 5, but the grid has 4 cells"),
    ],
)
def test_a_bad_file_is_named_with_its_key_and_the_cause(configure, text, cause):
    with pytest.raises(InputError, match=re.escape(f"my.toml: {cause}")):
        configure(text)


@pytest.mark.parametrize("presets", [PRESETS, SMH_PRESETS, TRAFFIC_PRESETS, VANISHING_PRESETS])
def test_a_listing_turns_any_preset_into_its_own(presets):
    for listed, start in itertools.product(presets.values(), repeat=2):
        assert override(start, tomllib.loads(as_toml(listed))) == listed


def test_show_config_prints_what_the_flags_give_with_its_meaning(tmp_path):
    flags = ["--preset", "hard", "--size", "300", "--units", "cm", "--out", str(tmp_path / "unused")]
    shown = CliRunner().invoke(hope_f.command, [*flags, "--show-config"]).output
    values = tomllib.loads(shown)
    assert (values["image"]["size"], values["ground"]["clutter"]) == ([300, 300], 60)
    assert re.search(r'^units = "cm" +# Choices: auto, mm, cm, in, m, fit\.$', shown, re.MULTILINE)
    assert re.search(r"^scenes = 40 +# Number of pairs", shown, re.MULTILINE)  # An inherited field.
    assert re.search(r"^\[light\] +# One point light\.$", shown, re.MULTILINE)
    assert not (tmp_path / "unused").exists()


def test_help_imports_nothing_heavy():
    check = "import sys, generator.hope_f, generator.speed; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
