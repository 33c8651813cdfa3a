import os
import subprocess
import sys
import threading
from functools import partial

import pytest
from distributed import Client, LocalCluster

from tbcore import cache
from tbcore.book import workers
from tbcore.errors import BuildError, InputError
from tbcore.studies.lmic import Lmic
from tbcore.studies.pneumococcal import Pneumococcal
from tbcore.studies.private_sector import PrivateSector


def jobs():
    countries, cities, agents = (kind(size="smoke") for kind in (Lmic, PrivateSector, Pneumococcal))
    return [
        lambda: countries.calibrate("IND").parameters,
        lambda: countries.project("IND", ["adult/basecase"]),
        lambda: cities.calibrate("Delhi").samples,
        *(partial(agents.project, number, "dpt_coverage") for number in (1, 2)),
    ]


def test_a_cluster_that_loses_a_worker_gives_the_local_results(tmp_path, monkeypatch):
    local = [job() for job in jobs()]
    monkeypatch.setenv("TBCORE_CACHE", str(tmp_path / "client"))
    settings = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**settings) as scheduler, Client(scheduler) as client:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
        nodes = [
            subprocess.Popen(
                [*command, f"--name=node{n}"],
                env=os.environ | {"TBCORE_CACHE": str(tmp_path / f"node{n}"), "TBCORE_CORES": "1"},
            )
            for n in range(2)
        ]
        try:
            client.wait_for_workers(2, timeout=60)
            (doomed,) = (w for w in scheduler.scheduler.workers.values() if w.name == "node0")
            with workers.cluster(scheduler.scheduler_address) as threads:
                futures = [threads.submit(job) for job in jobs()]
                while not doomed.processing:
                    assert not all(future.done() for future in futures)
                    threading.Event().wait(0.01)
                nodes[0].kill()
                remote = [future.result(timeout=240) for future in futures]
        finally:
            for node in nodes:
                node.kill()
                node.wait()
    assert all(ours.equals(theirs) for ours, theirs in zip(local, remote, strict=True))
    assert list(tmp_path.glob("node1/studies.*/*"))
    assert len(list(tmp_path.glob("client/studies.pneumococcal.projection.project/*"))) == 2


def test_a_worker_with_other_code_is_refused():
    with pytest.raises(BuildError, match="other versions"):
        workers._make(cache.Call("tbcore.studies.lmic.fitting", "fit", {}, ""), "another")


def test_an_address_that_is_not_one_is_explained():
    with pytest.raises(InputError, match="No Dask scheduler"), workers.cluster("tcp://127.0.0.1:x"):
        pass
