"""Estimate one peer's time on a case that would take it too long, and print the result as JSON.

    python estimated_peers.py FOLDER CASE METHOD

For points, the steps are counted on the first 2,000 points of each side, and a step is timed on all
of them, without the peer's checks of its error. For documents, 3,000 random pairs are timed.
"""

import json
import sys
import time
import warnings
from pathlib import Path

import jax
import numpy as np
import ot
from jax.interpreters import batching
from ott.geometry.pointcloud import PointCloud
from ott.problems.linear.linear_problem import LinearProblem
from ott.solvers.linear.acceleration import Momentum
from ott.solvers.linear.sinkhorn import Sinkhorn
from scipy.spatial.distance import cdist

jax.config.update("jax_enable_x64", True)
warnings.simplefilter("ignore")
# ott-jax 0.6 looks for a helper that JAX 0.10 no longer exports. Plain arrays need none.
if not hasattr(batching, "is_vmappable"):
    batching.is_vmappable = None
folder, kind, method = Path(sys.argv[1]), sys.argv[2], sys.argv[3]
case = json.loads((folder / "case.json").read_text())
reg = case["reg"]
a, b, x, y = (
    np.ascontiguousarray(np.fromfile(folder / name).reshape(case["shapes"][name], order="F"))
    if name in case["shapes"] else None
    for name in "abxy"
)
BLOCK = 256


def seconds(job):
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def steps_needed(count=2000):
    """POT's lazy solver takes the plain steps, and checks every tenth, as ott-jax does."""
    masses = [side[:count] / side[:count].sum() for side in (a, b)]
    problem = LinearProblem(PointCloud(x[:count], y[:count], epsilon=reg), *masses)
    momentum = Momentum(start=30) if method.endswith("momentum") else None
    solved = Sinkhorn(lse_mode=False, threshold=case["accuracy"], momentum=momentum)(problem)
    if not solved.converged:
        sys.exit(1)
    return int(solved.n_iters)


def seconds_for(steps):
    if method.startswith("POT"):
        options = dict(numIterMax=steps, isLazy=True, batchSize=BLOCK, warn=False)
        return seconds(lambda: ot.bregman.empirical_sinkhorn(x, y, reg, a, b, **options))
    solver = Sinkhorn(lse_mode=False, min_iterations=steps, max_iterations=steps, inner_iterations=steps)

    def potential(x, y, a, b):
        return solver(LinearProblem(PointCloud(x, y, epsilon=reg, batch_size=BLOCK), a, b)).f

    program = jax.jit(potential).lower(x, y, a, b).compile()
    return seconds(lambda: jax.block_until_ready(program(x, y, a, b)))


def points():
    few, more = (1, 2) if method.startswith("POT") else (2, 5)
    return steps_needed() * (seconds_for(more) - seconds_for(few)) / (more - few)


def documents(sample=3000):
    terms = [np.flatnonzero(column) for column in a.T]
    masses = [column[used] for column, used in zip(a.T, terms)]
    rng = np.random.default_rng(1)
    pairs = [rng.choice(len(terms), 2, replace=False) for _ in range(sample)]

    def solve():
        for i, j in pairs:
            ot.emd2(masses[i], masses[j], cdist(x[terms[i]], x[terms[j]], "sqeuclidean"))

    return seconds(solve) / sample * len(terms) * (len(terms) - 1) / 2


print(json.dumps(dict(seconds=globals()[kind](), error=case["accuracy"])))
