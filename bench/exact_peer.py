"""Solve the problems that exact.R wrote with POT's emd2, and print the costs and the time as JSON.

    python exact_peer.py FILE

The file holds doubles. Each problem is its numbers of rows and columns, its two masses, and its cost by columns.
"""

import json
import sys
import time
from collections.abc import Iterator

import numpy as np
import ot


def read_problems(values: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    while len(values) > 0:
        rows, columns = map(int, values[:2])
        _, a, b, cost, values = np.split(values, np.cumsum([2, rows, columns, rows * columns]))
        yield a, b, np.ascontiguousarray(cost.reshape((rows, columns), order="F"))


problems = list(read_problems(np.fromfile(sys.argv[1])))
start = time.perf_counter()
costs = [float(ot.emd2(a, b, cost, numItermax=10**9)) for a, b, cost in problems]
print(json.dumps(dict(seconds=time.perf_counter() - start, costs=costs)))
