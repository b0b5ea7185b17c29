"""Times the peers of the volume figures: volume_peers.py exact|discrete FOLDER SIDE.

FOLDER holds sites, values and queries as raw float64. It prints seconds of CPU time, and writes
the peer's values there.
"""

import sys
import time
from pathlib import Path

import numpy as np

method, folder, side = sys.argv[1], Path(sys.argv[2]), int(sys.argv[3])
sites, values = np.fromfile(folder / "sites").reshape(-1, 3), np.fromfile(folder / "values")


def timed(work, runs):
    least = float("inf")
    for _ in range(runs):
        start = time.process_time()
        result = work()
        least = min(least, time.process_time() - start)
    print(least)
    return result


if method == "exact":
    import natinterp3d

    queries = np.fromfile(folder / "queries").reshape(-1, 3)
    nodes = np.stack(np.meshgrid(*[np.linspace(0, 1, side)] * 3, indexing="ij")[::-1], axis=-1).reshape(-1, 3)
    peer = timed(lambda: natinterp3d.Interpolator(sites, parallel=False), 2)
    timed(lambda: peer.interpolate(queries, values), 2).tofile(folder / "result")
    timed(lambda: peer.interpolate(nodes, values), 1)
else:
    vars(np).update(complex=complex, int=int)  # naturalneighbor 0.2.1 predates their removal.
    import naturalneighbor

    timed(lambda: naturalneighbor.griddata(sites, values, [[0, 1, side * 1j]] * 3), 1).T.tofile(folder / "result")
