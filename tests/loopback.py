"""A Dask scheduler, workers and commands as real processes on 127.0.0.1."""

import contextlib
import os
import socket
import subprocess
import sys
import time

import psutil

# Generous, for a machine that is busy with other tests.
PATIENCE = 300
_PRIVATE = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


def wait_for(condition, process=None):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        assert process is None or process.poll() is None, process.communicate()
        time.sleep(0.02)


class Loopback:
    """Leaving it kills every process that it started."""

    def __init__(self, folder):
        self.folder, self.address, self._started = folder, free_address(), []

    def __enter__(self):
        from distributed import Client

        self.scheduler = self._dask("scheduler", "--host", self.address)
        try:
            self.client = Client(self.address, timeout=PATIENCE, set_as_default=False)
        except BaseException:
            self.kill(self.scheduler)
            raise
        return self

    def __exit__(self, *_):
        self.close_client()
        for process in self._started:
            self.kill(process)

    def close_client(self):
        with contextlib.suppress(OSError):
            self.client.close(timeout=10)

    def _start(self, words, **options):
        command = [sys.executable, "-m", *map(str, words)]
        self._started.append(subprocess.Popen(command, cwd=self.folder, text=True, **options))
        return self._started[-1]

    def _dask(self, *words, **options):
        return self._start(["dask", *words, *_PRIVATE], **options)

    def command(self, *words):
        words = ["mcdurability", *words, "--json", "--scheduler", self.address]
        return self._start(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE)

    def worker(self, threads=1, nanny=False, preload=None, first_on_path=None):
        """A worker that has joined. Its `address` is the one that the scheduler knows it by."""
        before = set(self.client.nthreads())
        words = ["worker", self.address, "--host", "127.0.0.1", "--nthreads", threads]
        words += ["--nanny" if nanny else "--no-nanny", "--memory-limit", 0]
        words += ["--preload", preload] if preload else []
        path = [str(each) for each in (first_on_path, os.environ.get("PYTHONPATH")) if each]
        process = self._dask(*words, env=os.environ | {"PYTHONPATH": os.pathsep.join(path)})
        wait_for(lambda: set(self.client.nthreads()) - before, process)
        (process.address,) = set(self.client.nthreads()) - before
        return process

    def dismiss(self, worker):
        self.kill(worker)
        wait_for(lambda: worker.address not in self.client.nthreads())

    def kill(self, process):
        if process.poll() is None:
            for each in [process, *psutil.Process(process.pid).children(recursive=True)]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    each.kill()
        if process.stdout is None or not process.stdout.closed:
            process.communicate()
