import pytest

from rssdpsd import read_spectrum


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        return read_spectrum(tmp_path / "a.csv", **options)

    return read
