"""Solve the problem that peer-defaults.R wrote with POT and ott-jax, and print the results as JSON.

    python peer_defaults.py PROBLEM.json

Only `reg`, the penalty and the tolerances are set. All else is the peer's default.
"""

import json
import sys
from pathlib import Path

import jax
import numpy as np
import ot
from ott.geometry import costs
from ott.geometry.geometry import Geometry
from ott.geometry.pointcloud import PointCloud
from ott.problems.linear.barycenter_problem import FixedBarycenterProblem
from ott.solvers.linear import solve
from ott.solvers.linear.discrete_barycenter import FixedBarycenter
from ott.tools.sinkhorn_divergence import sinkhorn_divergence

jax.config.update("jax_enable_x64", True)
problem = json.loads(Path(sys.argv[1]).read_text())
x, y, a, b, heavy, A, B, w = (np.array(problem[name]) for name in "x y a b heavy A B w".split())
reg, rho, metric = problem["reg"], problem["rho"], problem["metric"]
pot, ott = dict(numItermax=10**5, stopThr=1e-13), dict(threshold=1e-12, max_iterations=10**5)
taus = dict(tau_a=rho / (rho + reg), tau_b=rho / (rho + reg))
cost_fn = dict(sqeuclidean=costs.SqEuclidean, euclidean=costs.Euclidean, cosine=costs.Cosine)[metric]()
C, within = ot.dist(x, y, metric), ot.dist(x, x, metric)
cloud = PointCloud(x, y, cost_fn=cost_fn, epsilon=reg)


def ott_divergence(b: np.ndarray, **penalty: float) -> float:
    options = dict(a=a, b=b, cost_fn=cost_fn, epsilon=reg, solve_kwargs=ott | penalty)
    return sinkhorn_divergence(PointCloud, x, y, **options)[0]


balanced, unbalanced = solve(cloud, a, b, **ott), solve(cloud, a, heavy, **ott, **taus)
whole = dict(reg=reg, max_iter=10**5, tol=1e-13)
results = {
    "ot.sinkhorn": ot.sinkhorn(a, b, C, reg, **pot),
    "ot.sinkhorn2": ot.sinkhorn2(a, B, C, reg, **pot),
    "ot.solve": ot.solve(C, a, b, **whole).value,
    "ot.solve, unbalanced": ot.solve(C, a, heavy, unbalanced=rho, **whole).value_linear,
    "ot.sinkhorn_unbalanced": ot.sinkhorn_unbalanced(a, heavy, C, reg, rho, **pot),
    "ot.empirical_sinkhorn_divergence": ot.bregman.empirical_sinkhorn_divergence(
        x, y, reg, a, b, metric, numIterMax=10**5, stopThr=1e-13
    ),
    "ot.barycenter": ot.barycenter(A, within, reg, **pot),
    "ot.barycenter, weighted": ot.barycenter(A, within, reg, w, **pot),
    "ot.barycenter, weighted, log": ot.barycenter(A, within, reg, w, "sinkhorn_log", **pot),
    "ot.barycenter_debiased": ot.bregman.barycenter_debiased(A, within, reg, w, **pot),
    "ot.barycenter_unbalanced": ot.barycenter_unbalanced(A * [0.5, 1, 2], within, reg, rho, weights=w, **pot),
    "ott plan": balanced.matrix,
    "ott apply": balanced.apply(y.T, axis=1).T,
    "ott reg_ot_cost": balanced.reg_ot_cost,
    "ott plan, unbalanced": unbalanced.matrix,
    "ott divergence": ott_divergence(b),
    "ott divergence, unbalanced": ott_divergence(heavy, **taus),
    "ott barycenter": FixedBarycenter(**ott)(
        FixedBarycenterProblem(Geometry(within, epsilon=reg), A.T, w)
    ).histogram,
}
if "grid" in problem:
    images = A.T.reshape(3, *problem["grid"][::-1])
    results["ot.convolutional_barycenter2d"] = ot.bregman.convolutional_barycenter2d(images, reg, w, **pot).ravel()
print(json.dumps({name: np.asarray(value).tolist() for name, value in results.items()}))
