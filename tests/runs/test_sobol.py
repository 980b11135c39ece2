"""Sobol' points that many threads draw at once."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from mcdurability.planning.settings import Sampling
from mcdurability.runs import designs


def test_many_threads_keep_their_sobol_engines_and_draw_the_same_points(monkeypatch):
    threads, rounds, size, seed = 40, 5, 100, 918
    made, new = [], designs._new_engines
    monkeypatch.setattr(designs, "_new_engines", lambda *key: made.append(key) or new(*key))
    together = threading.Barrier(threads, timeout=60)

    def draw(start):
        together.wait()
        return designs.normals(Sampling(seed=seed, design="sobol"), 3, start, start + size)

    samples = threads * rounds * size
    with ThreadPoolExecutor(threads) as pool:
        drawn = np.hstack(list(pool.map(draw, range(0, samples, size))))
    assert 1 <= len(made) <= threads

    streams = np.random.default_rng(seed).spawn(designs.REPLICATES)
    copies = [qmc.Sobol(3, bits=30, rng=stream).random(1024) for stream in streams]
    in_turn = np.stack(copies, axis=1).reshape(-1, 3)[:samples]
    assert np.array_equal(drawn, ndtri(in_turn.T + 0.5**31))
