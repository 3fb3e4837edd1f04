import os
import signal
import socket

import distributed
import pytest

from arcwing.errors import ServiceError
from arcwing.solvers import cluster
from arcwing.solvers.dispatch import run_method
from arcwing.solvers.fleet.search import annealer
from arcwing.solvers.options import Options
from tests.support.instances import grid_instance


@pytest.fixture(scope="module")
def local_cluster():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, processes=True, **settings) as started:
        yield started


@pytest.mark.parametrize("side", [6, 32])
def test_a_cluster_gives_the_local_plan_even_if_a_worker_is_killed(
    local_cluster, side, monkeypatch, tmp_path
):
    instance = grid_instance(side)
    local = run_method(instance, "search", Options(seed=2, effort=0.05))
    run_epoch, mark = annealer.run_epoch, tmp_path / "killed"

    def dying_once(job):
        if job.progress > 0.3 and not mark.exists():
            mark.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return run_epoch(job)

    monkeypatch.setattr(annealer, "run_epoch", dying_once)
    options = Options(seed=2, effort=0.05, scheduler=local_cluster.scheduler_address)
    assert run_method(instance, "search", options) == local
    assert int(mark.read_text()) != os.getpid()


def test_a_cluster_chooses_the_same_work_by_a_deadline(local_cluster):
    instance, address = grid_instance(6).replace(deadline=20), local_cluster.scheduler_address
    local = run_method(instance, "search", Options(effort=0.05))
    assert run_method(instance, "search", Options(effort=0.05, scheduler=address)) == local


def test_a_scheduler_that_does_not_answer_is_a_service_failure(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        options = Options(scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(ServiceError, match="cannot reach"), cluster.workers(options):
            pass
