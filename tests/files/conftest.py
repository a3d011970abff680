import pytest

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.files.read.reading import read_data


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file of the given name."""

    def read(content, name="data.csv", **settings):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_data(path, Settings(settings))

    return read
