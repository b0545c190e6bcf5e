"""Imports go one way, and what is light stays light."""

import ast
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "parsac": {"parsac"},
    "blender_scenes": {"blender_scenes"},
    # For the wire format and the worker's path only: see the test that the generator never loads bpy.
    "generator": {"generator", "parsac", "blender_scenes"},
    "benchmark": {"benchmark", "parsac"},
}
# Each package's folders and root modules, lowest first. A part imports only from the rows before its own.
# Parts that share a row know nothing of each other, unless a + joins them. Commands stand above all rows.
LEVELS = {
    "parsac": [
        "array_types cores errors",
        "jit",
        "files result",
        "problems runtime",
        "data fitting+network",
        "estimator",
        "many",
        "api training",
        "fit_command",
    ],
    "generator": [
        "parameters",
        "scene",
        "matching rendering",
        "assets",
        "recipes",
        "dataset",
        "running",
    ],
    "benchmark": [
        "downloading methods",
        "settings",
        "planning",
        "execution",
        "scoring",
        "commandline output tuning",
        "speed studies",
        "rebuilding",
    ],
}
BLENDER_MODULES = {"bpy", "bmesh", "mathutils", "_cycles"}
HEAVY = {"bpy", "cv2", "h5py", "matplotlib", "numba", "pandas", "scipy", "torch", "trimesh"}
SCRIPTS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["scripts"]


def imported_names(package):
    """(file, dotted name as a tuple) for all that a package imports, inside functions too."""
    found = set()
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{path} has a relative import"
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                found |= {(path.relative_to(ROOT), tuple((prefix + a.name).split("."))) for a in node.names}
    assert found
    return found


def imports(package):
    """(file, top-level module) for each import of a package."""
    return {(path.as_posix(), name[0]) for path, name in imported_names(package)}


def places(package):
    """Each part's row in LEVELS, and the group that it belongs to there."""
    rows = enumerate(LEVELS[package])
    return {part: (row, group) for row, text in rows for group in text.split() for part in group.split("+")}


def parts(package):
    paths = (path.relative_to(ROOT / package) for path in (ROOT / package).rglob("*.py"))
    return {path.parts[0].removesuffix(".py") for path in paths} - {"__init__"}


def run_and_list_modules(code, *arguments):
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))\n"
    done = subprocess.run([sys.executable, "-c", report + code, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout, set(done.stderr.split())


@pytest.mark.parametrize("package", ["parsac", "generator", "benchmark"])
def test_packages_import_in_one_direction_and_leave_blender_alone(package):
    forbidden = (MAY_IMPORT.keys() - MAY_IMPORT[package]) | BLENDER_MODULES
    assert {(file, module) for file, module in imports(package) if module in forbidden} == set()


@pytest.mark.parametrize("package", LEVELS)
def test_whatever_has_no_level_is_a_command(package):
    for part in parts(package) - places(package).keys():
        path = ROOT / package / f"{part}.py"
        assert path.is_file() and b"\ndef main(" in path.read_bytes(), (
            f"give {package}/{part} a row in LEVELS"
        )


@pytest.mark.parametrize("package", LEVELS)
def test_folders_import_only_from_lower_levels(package):
    place = dict.fromkeys(parts(package), (len(LEVELS[package]), "commands")) | places(package)
    wrong = set()
    for path, name in imported_names(package):
        source = path.parts[1].removesuffix(".py")
        if source in place and name[0] == package and name[1:] and name[1] in place:
            ours, theirs = place[source], place[name[1]]
            if theirs != ours and theirs[0] >= ours[0]:
                wrong.add(f"{path} imports {'.'.join(name)}")
    assert wrong == set()


def test_blender_scenes_needs_only_what_a_stock_blender_has():
    allowed = sys.stdlib_module_names | BLENDER_MODULES | MAY_IMPORT["blender_scenes"]
    assert {(file, module) for file, module in imports("blender_scenes") if module not in allowed} == set()


def test_the_generator_runs_blender_as_a_process_and_never_loads_bpy():
    _, modules = run_and_list_modules("import generator.rendering.renderer, generator.running.pool")
    shared = {module for module in modules if module.startswith("blender_scenes.")}
    assert shared <= {"blender_scenes.protocol", "blender_scenes.lifetime", "blender_scenes.memory"}
    assert modules & BLENDER_MODULES == set()


def test_reading_arrays_and_tables_loads_no_heavy_library():
    _, modules = run_and_list_modules(
        "import parsac.data.coercion, parsac.files.tables, parsac.files.archives"
    )
    assert "numpy" in modules
    assert modules & HEAVY == set()


@pytest.mark.parametrize("script", SCRIPTS)
def test_each_console_script_gives_help_without_a_heavy_library(script):
    module, function = SCRIPTS[script].split(":")
    output, modules = run_and_list_modules(f"from {module} import {function}; {function}()", "--help")
    assert output.startswith("Usage:")
    assert modules & HEAVY == set()
