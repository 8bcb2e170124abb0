"""Write tests/testthat/fixtures/pot.json: converged results from POT, for the tests to match.

    pip install POT && python tools/make-pot-fixture.py
"""

import json
from pathlib import Path

import numpy as np
import ot

rng = np.random.default_rng(7)
tight = dict(method="sinkhorn_log", numItermax=10**5, stopThr=1e-14)


def histograms(*shape):
    masses = rng.random(shape) + 0.1
    return masses / masses.sum(0)


def loss(a, b, cost):
    plan = ot.sinkhorn(a, b, cost, reg, **tight)
    return (plan * cost).sum() + reg * (plan * (np.log(plan) - 1)).sum()


points, reg = rng.random((8, 2)), 0.03
C, A, w = ot.dist(points), histograms(8, 3), np.array([0.2, 0.5, 0.3])
wide, target = rng.random((8, 11)), histograms(11)
a, b = A[:, 0], A[:, 1]
values = dict(
    points=points, reg=reg, A=A, w=w, wide=wide, target=target,
    plan=ot.sinkhorn(a, target, wide, reg, **tight),
    divergence=loss(a, b, C) - loss(a, a, C) / 2 - loss(b, b, C) / 2,
    # POT's default method is wrong for unequal weights.
    barycenter=ot.barycenter(A, C, reg, w, **tight),
    debiased=ot.bregman.barycenter_debiased(A, C, reg, w, **tight),
)
loose = dict(numItermax=10**5, stopThr=1e-15)
heavy, rho, each_rho = 1.7 * target, 0.4, [0.2, 3.0]
uneven = A * [0.5, 1, 2]


def unbalanced(rho):
    return ot.unbalanced.sinkhorn_unbalanced(a, heavy, wide, reg, rho, reg_type="entropy", **loose)


values.update(
    heavy=heavy, rho=rho, each_rho=each_rho, uneven=uneven,
    unbalanced=unbalanced(rho),
    unbalanced_each=unbalanced(each_rho),
    unbalanced_one_side=unbalanced([np.inf, rho]),
    unbalanced_barycenter=ot.unbalanced.barycenter_unbalanced(uneven, C, reg, rho, weights=w, **loose),
)


def relative(a, b, cost, rho):
    """The plan under POT's default entropy, and its objective."""
    plan = ot.unbalanced.sinkhorn_unbalanced(a, b, cost, reg, rho, **loose)
    kl = lambda p, q: (p * np.log(p / q) - p + q).sum()
    penalty = kl(plan.sum(1), a) + kl(plan.sum(0), b)
    return plan, (plan * cost).sum() + reg * kl(plan, np.outer(a, b)) + rho * penalty


def between_clouds(loss, b):
    across = loss(a, b, ot.dist(points, others))
    return across - loss(a, a, ot.dist(points)) / 2 - loss(b, b, ot.dist(others)) / 2


others = rng.random((11, 2)) + 0.3
values.update(
    others=others,
    relative=relative(a, heavy, wide, rho)[0],
    cloud_divergence=between_clouds(loss, target),
    unbalanced_divergence=between_clouds(lambda *problem: relative(*problem, rho)[1], heavy)
    + reg * (a.sum() - heavy.sum()) ** 2 / 2,
)
lines = [f"{json.dumps(name)}: {json.dumps(np.asarray(x).tolist())}" for name, x in values.items()]
Path("tests/testthat/fixtures/pot.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
