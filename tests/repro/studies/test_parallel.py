import os
import signal
import socket
import subprocess
import sys

import pytest
from threadpoolctl import threadpool_limits

from repro import InputError
from repro.studies import cluster
from repro.studies.parallel import run_tasks
from tests import clusters


def test_workers_are_other_processes_and_their_prints_stay_off_stdout(capfd):
    found = dict(run_tasks(clusters.chatty_inverse, [1, 2, 4, 8], workers=2))
    assert [found[i][0] for i in range(4)] == [1, 0.5, 0.25, 0.125]
    assert os.getpid() not in {pid for _, pid in found.values()}
    assert not capfd.readouterr().out


def test_the_serial_path_has_one_blas_thread_and_gives_the_others_back():
    list(run_tasks(abs, [0]))
    import sklearn.linear_model  # noqa: F401  (it brings threads that the first task did not see)

    with threadpool_limits(2):
        before = clusters.blas_threads(None)
        assert dict(run_tasks(clusters.blas_threads, [0], workers=1)) == {0: {1}}
        assert clusters.blas_threads(None) == before


def test_a_lambda_runs_here():
    assert dict(run_tasks(lambda n: -n, [1, 2], workers=2)) == {0: -1, 1: -2}


def test_an_error_in_a_task_arrives_as_itself():
    with pytest.raises(ZeroDivisionError):
        list(run_tasks(clusters.chatty_inverse, [0, 0], workers=2))


def test_a_dead_worker_is_named():
    with pytest.raises(InputError, match=r"process \d+ was killed by signal 9"):
        list(run_tasks(clusters.die_at_three, range(6), workers=2))


def test_a_script_without_a_main_guard_runs_once(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "from repro.parallel import run_tasks\n"
        "def twice(n): return 2 * n\n"
        "print(sorted(run_tasks(twice, [1, 2], workers=2)))"
    )
    done = subprocess.run([sys.executable, script], env=clusters.ENVIRONMENT, capture_output=True)
    assert (done.stdout, done.stderr) == (b"[(0, 2), (1, 4)]\n", b"")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_busy_workers_end_silently_with_their_parent(ending):
    script = (
        "import signal\n"
        "from repro.parallel import run_tasks\n"
        "from tests.clusters import nap\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "try:\n"
        "    for _ in run_tasks(nap, [0, 600, 600], workers=2): print('busy', flush=True)\n"
        "except KeyboardInterrupt: pass"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], env=clusters.ENVIRONMENT, **pipes) as run:
        assert run.stdout.readline() == b"busy\n"
        run.send_signal(ending)
        # The workers share this stderr, so it closes only when all of them have ended.
        assert run.communicate(timeout=120) == (b"", b"")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "from 1 to"),
        ({"workers": 1.5}, "whole number"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "workers or a scheduler"),
        ({"scheduler": ""}, "is no address"),
        ({"scheduler": "carrier pigeon"}, "is no address"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        list(run_tasks(abs, [1], **options))


def test_dask_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"padmm\[cluster\]"):
        list(run_tasks(abs, [1], scheduler="tcp://127.0.0.1:1"))


def test_nothing_answers(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:  # bound, so that the port is ours, but not listening
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            list(run_tasks(abs, [1], scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}"))


def test_a_cluster_without_workers(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.2)
    with (
        clusters.cluster(tmp_path, workers=0) as (address, _),
        pytest.raises(InputError, match="has no workers"),
    ):
        list(run_tasks(abs, [1], scheduler=address))
