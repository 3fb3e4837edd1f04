import pytest

from arcwing.files import write_atomically
from arcwing.outputs.missions.folder import mission_files


@pytest.fixture
def exported(tmp_path):
    """Write a report's missions, and give the path of one of drone-1's files."""

    def write(report, extension, sortie=1):
        for name, content in mission_files(report):
            write_atomically(tmp_path / name, content)
        return tmp_path / "drone-1" / f"sortie-{sortie:02}.{extension}"

    return write
