import os
import tarfile
from pathlib import Path

import pytest
from hypothesis import settings

# Property tests draw the same examples on every run, and no clock decides whether they pass.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of third-party data: adelaide/, yud_plus/, meshes/ and nyu_vp.tar.xz."""
    folder = os.environ.get("PARSAC_TEST_DATA")
    if not folder:
        pytest.skip("PARSAC_TEST_DATA does not name a folder of third-party data")
    if not Path(folder).is_dir():
        pytest.fail(f"PARSAC_TEST_DATA names {folder}, which is not a folder")
    return Path(folder)


@pytest.fixture(scope="session")
def nyu_vp(real_data, tmp_path_factory):
    """NYU-VP, unpacked."""
    folder = tmp_path_factory.mktemp("nyu_vp")
    with tarfile.open(real_data / "nyu_vp.tar.xz", "r|xz") as archive:
        for member in archive:
            if member.isfile():
                (folder / Path(member.name).name).write_bytes(archive.extractfile(member).read())
    return folder
