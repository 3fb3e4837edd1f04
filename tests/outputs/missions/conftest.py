import pytest

from arcwing.outputs.missions.folder import write_missions


@pytest.fixture
def exported(tmp_path):
    """Write a report's missions, and give the path of one of drone-1's files."""

    def write(report, extension, sortie=1):
        write_missions(report, tmp_path)
        return tmp_path / "drone-1" / f"sortie-{sortie:02}.{extension}"

    return write
