import os

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from parsac.errors import InputError
from parsac.files.archives import read_arrays

VALUES = np.arange(12.0).reshape(3, 4)


class MakesFolderWhenUnpickled:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archives")
    np.save(folder / "a.npy", VALUES)
    np.savez_compressed(folder / "a.npz", Array=VALUES, note="text")
    scipy.io.savemat(folder / "a.mat", {"Array": VALUES, "note": "text", "options": {"a": 1}})
    with h5py.File(folder / "v73.mat", "w", userblock_size=512) as file:
        file["Array"] = VALUES.T
    with (folder / "v73.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return folder


@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.mat", "v73.mat"])
def test_numeric_arrays_are_read_by_lower_case_name(folder, name):
    np.testing.assert_equal(read_arrays(folder / name), {"array": VALUES})


@given(name=st.sampled_from(["a.npy", "a.npz", "v73.mat"]), share=st.floats(0, 0.99))
def test_a_truncated_file_is_named(folder, name, share):
    content = (folder / name).read_bytes()
    (folder / f"cut-{name}").write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError, match=f"cut-{name}: truncated"):
        read_arrays(folder / f"cut-{name}")


def test_nothing_is_unpickled(tmp_path):
    pickled = np.array([MakesFolderWhenUnpickled(tmp_path / "unpickled")])
    np.savez(tmp_path / "a.npz", poses=pickled, points=VALUES)
    np.save(tmp_path / "a.npy", pickled)
    assert list(read_arrays(tmp_path / "a.npz")) == ["points"]
    with pytest.raises(InputError, match="pickled"):
        read_arrays(tmp_path / "a.npy")
    assert not (tmp_path / "unpickled").exists()


def test_a_huge_array_is_refused_from_its_header(tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (10**10, 4)}
        )
    with pytest.raises(InputError, match="limit of 1 GiB"):
        read_arrays(tmp_path / "a.npy")
