# ruff: noqa: F811
import pytest

from arcwing.errors import ServiceError
from arcwing.geo.osm.overpass import download
from arcwing.scenario import Area
from tests.support.osm import Reply, Sketch, serving, waits  # noqa: F401

GOOD = Sketch().reply()
BUSY_PAGE = (
    "<html><head><title>Reply</title></head><body><p>About the data</p>"
    '<p><strong style="color:red">Error</strong>: runtime error: no &quot;slot&quot;</p></body>'
)


def ask(server, **keys):
    return download("out;", Area(endpoint=server.url, **keys))


@pytest.mark.parametrize(
    ("status", "retry_after", "wait_s"),
    [(429, "0", 30), (429, "soon", 30), (429, "90", 90), (504, "soon", 2), (503, "20", 20)],
)
def test_a_busy_server_is_asked_again_after_the_pause_it_needs(waits, status, retry_after, wait_s):
    with serving(Reply(status=status, retry_after=retry_after), GOOD) as server:
        ask(server)
    assert waits == [wait_s]


def test_by_default_a_query_is_sent_three_times_and_the_server_is_quoted(waits, caplog):
    caplog.set_level("INFO")
    says = "it says 'runtime error: no \"slot\"'"
    with serving(Reply(BUSY_PAGE, 504)) as server, pytest.raises(ServiceError, match=says):
        ask(server)
    assert (len(server.asked), waits) == (3, [2, 6])
    assert f"retry 1 of 2 in 2 s; {says}" in caplog.text
    assert "usage policy" in caplog.text


def test_no_query_is_sent_a_fourth_time(waits):
    with serving(Reply(status=504)) as server, pytest.raises(ServiceError):
        ask(server, retries=4)
    assert (len(server.asked), waits) == (3, [2, 6])


def test_a_long_pause_is_not_cut_short(waits):
    with (
        serving(Reply(status=429, retry_after="9000")) as server,
        pytest.raises(ServiceError, match="pause of 9,000 s"),
    ):
        ask(server)
    assert (len(server.asked), waits) == (1, [])


def test_the_next_download_of_a_process_keeps_the_pause(waits):
    with serving(Reply(status=429), GOOD) as server:
        with pytest.raises(ServiceError):
            ask(server, retries=0)
        ask(server)
    assert 0 < waits[0] <= 30
