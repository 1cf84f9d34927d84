import gc
import weakref

import numpy as np
import pytest

from riftline.storage.location import Location


def test_a_missing_file_does_not_keep_the_arrays_of_whoever_asked(tmp_path):
    def ask():
        array = np.zeros(1)
        assert not Location.parse(tmp_path / "absent").exists()
        return weakref.ref(array)

    gc.disable()
    try:
        assert ask()() is None
    finally:
        gc.enable()


@pytest.mark.parametrize("scheme", ["", "memory://"])
def test_a_file_that_fails_halfway_leaves_the_old_one_and_the_cause(tmp_path, scheme):
    folder = Location.parse(f"{scheme}{tmp_path}")
    (folder / "file").write_bytes(b"old")

    def write():
        with (folder / "file").writing() as file:
            file.write(b"half")
            (tmp_path / "source").read_bytes()

    with pytest.raises(FileNotFoundError, match="source'"):
        write()
    assert folder.names() == ["file"]
    assert (folder / "file").read_bytes() == b"old"
