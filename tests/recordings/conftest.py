import pickle

import pytest

from rssdpsd._recordings.opening import is_recording, open_recording


@pytest.fixture
def opened(tmp_path):
    """Write a file, and open it as a worker gets it."""

    def opened(name, data=None, **options):
        if data is not None:
            (tmp_path / name).write_bytes(data)
        recording = open_recording(tmp_path / name, **options)
        assert options or is_recording(tmp_path / name)
        return pickle.loads(pickle.dumps(recording))

    return opened
