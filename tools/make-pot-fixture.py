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


def loss(a, b):
    plan = ot.sinkhorn(a, b, C, reg, **tight)
    return (plan * C).sum() + reg * (plan * (np.log(plan) - 1)).sum()


points, reg = rng.random((8, 2)), 0.03
C, A, w = ot.dist(points), histograms(8, 3), np.array([0.2, 0.5, 0.3])
wide, target = rng.random((8, 11)), histograms(11)
a, b = A[:, 0], A[:, 1]
values = dict(
    points=points, reg=reg, A=A, w=w, wide=wide, target=target,
    plan=ot.sinkhorn(a, target, wide, reg, **tight),
    divergence=loss(a, b) - loss(a, a) / 2 - loss(b, b) / 2,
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
lines = [f"{json.dumps(name)}: {json.dumps(np.asarray(x).tolist())}" for name, x in values.items()]
Path("tests/testthat/fixtures/pot.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
