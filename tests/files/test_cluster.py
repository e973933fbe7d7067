"""The same jobs on a real Dask cluster, which these tests start on loopback."""

import json
import logging
import os
import signal
import socket
import subprocess
from pathlib import Path

import pytest
from distributed import Client, LocalCluster
from files_support import cli, convert, noise, save, tree, wait_until, wav
from support import COMMAND

from rtresample.files.batch import cluster

# The first worker to meet a stereo file says who it is and waits, in the middle of that file, to be killed.
STALLING_PLUGIN = """
import os, time, rtresample as rt
class Stall(rt.Plugin):
    def process(self, block):
        if self.channels == 2 and not os.path.lexists({mark!r}):
            os.symlink(str(os.getpid()), {mark!r})
            time.sleep(300)
        return block
"""


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "memory_limit": 0}
    options |= {"scheduler_kwargs": {"dashboard": False}, "local_directory": tmp_path_factory.mktemp("dask")}
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=logging.CRITICAL, **options) as local:
        yield local.scheduler_address


def test_a_worker_killed_half_way_loses_nothing(tmp_path, scheduler):
    names = [f"{index // 10}/{index:02}.wav" for index in range(40)]
    for index, name in enumerate(names):
        save(tmp_path / "in" / name, wav(noise(4800, 1 + (index == 20), seed=index)))
    save(tmp_path / "in" / "bad.wav", b"not audio")
    mark, out = tmp_path / "stalled", tmp_path / "out"
    plugin = save(tmp_path / "stall.py", STALLING_PLUGIN.format(mark=str(mark)).encode())
    settings = "--rate", "16k", "--plugin", f"{plugin}:Stall"
    words = [*COMMAND, "batch", "in", "--out-dir", "out", "--scheduler", scheduler, "--json", *settings]
    with subprocess.Popen(words, cwd=tmp_path, stdout=subprocess.PIPE) as run:
        wait_until(lambda: os.path.lexists(mark) or run.poll() is not None, 180)
        assert 0 < len(list(out.rglob("*.wav"))) < len(names)
        os.kill(int(os.readlink(mark)), signal.SIGKILL)
        report = json.loads(run.communicate(timeout=180)[0])
    assert (run.returncode, report["converted"]) == (1, 40)
    assert [failure["path"] for failure in report["failures"]] == ["in/bad.wav"]
    assert tree(out) == names
    for name in names:
        convert(tmp_path / "in" / name, tmp_path / "alone.wav", "--force", *settings)
        assert (out / name).read_bytes() == (tmp_path / "alone.wav").read_bytes()


def test_workers_must_see_the_output_folder(tmp_path, scheduler):
    with Client(scheduler, set_as_default=False) as client, pytest.raises(ValueError, match="cannot see"):
        cluster.check_workers(client, str(tmp_path / "only on the client"), print)


def test_no_scheduler_at_the_address(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:  # holds a port on which nothing listens
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        done = cli(
            "batch", save(tmp_path / "x.wav", wav(noise(9))), "--out-dir", tmp_path / "out", "--scheduler", address
        )
    assert (done.code, done.err.count("\n")) == (1, 1)
    assert f"no Dask scheduler answers at {address}" in done.err
    assert not Path(tmp_path / "out").exists()
