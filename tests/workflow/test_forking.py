import os
import signal
import sys

import pytest

from hearthstat.methods.registry import METHODS, find_method
from hearthstat.runner.forking import Server

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked on Linux alone")


@pytest.fixture
def job(tmp_path):
    server = Server([])

    def job(code, modules=(), **environment):
        (script := tmp_path / f"script {len(code)}.py").write_text(f"import os, sys, time\n{code}")
        return server.start([str(script), "a b; $(c)"], environment, modules)

    yield job
    server.stop()


@pytest.mark.parametrize(
    ("code", "status"),
    [
        ("assert (sys.argv[1], os.environ['A'], __name__) == ('a b; $(c)', '1', '__main__')", 0),
        ("sys.exit(1)", 1),
        ("1 / 0", 1),
        ("os.kill(os.getpid(), 9)", -signal.SIGKILL),
    ],
)
def test_a_job_ends_as_its_script_does_and_the_next_still_runs(job, code, status):
    assert job(code, A="1").wait() == status
    assert job("assert 'A' not in os.environ").wait() == 0


def test_a_job_reports_its_own_peak_and_time(job):
    busy = job("len(b'x' * 300 * 2**20)\nwhile time.process_time() < 0.3: pass")
    idle = job("time.sleep(0.3)")
    assert busy.wait() == idle.wait() == 0
    assert busy.used["max_rss"] > 300 > idle.used["max_rss"]
    assert busy.used["cpu_time"] > 0.29 > idle.used["cpu_time"]


def test_jobs_run_side_by_side_and_can_be_stopped(job):
    slow = job("time.sleep(600)")
    assert job("").wait() == 0 and slow.pid != os.getpid()
    slow.terminate()
    assert slow.wait() != 0


def test_every_method_can_be_imported_ahead_and_then_compile(job):
    parts = [find_method(name).module(part) for name in METHODS for part in ("fit", "exhibits")]
    code = (
        f"assert set({parts}) <= set(sys.modules); import jax; assert jax.numpy.ones(2).sum() == 2"
    )
    assert job(code, parts).wait() == 0


def test_a_server_with_threads_leaves_the_job_to_a_new_process(tmp_path, monkeypatch):
    code = "import threading, time; threading.Thread(target=time.sleep, args=[60]).start()"
    (tmp_path / "threaded.py").write_text(code)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    server = Server([])
    assert server.start(["absent.py"], {}, ["threaded"]) is None
    assert server.start(["absent.py"], {}, []) is None
    server.stop()
