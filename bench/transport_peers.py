"""Time one peer method on one case that transport.R wrote, and print the result as JSON.

    python transport_peers.py FOLDER CASE METHOD

Solvers measure their errors differently. So each is run at ever tighter tolerances until it reaches
the case's accuracy, and that run is timed again, after any compilation.
"""

import json
import sys
import time
import warnings
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import ot
from ott.geometry.geometry import Geometry
from ott.problems.linear.barycenter_problem import FixedBarycenterProblem
from ott.problems.linear.linear_problem import LinearProblem
from ott.solvers.linear.acceleration import AndersonAcceleration, Momentum
from ott.solvers.linear.discrete_barycenter import FixedBarycenter
from ott.solvers.linear.sinkhorn import Sinkhorn

jax.config.update("jax_enable_x64", True)
warnings.simplefilter("ignore")
folder, kind, method = Path(sys.argv[1]), sys.argv[2], sys.argv[3]
case = json.loads((folder / "case.json").read_text())
reg, steps = case["reg"], case.get("steps")
data = {
    name: np.ascontiguousarray(np.fromfile(folder / name).reshape(shape, order="F"))
    for name, shape in case["shapes"].items()
}
a, b, C, reference = (data.get(name) for name in ("a", "b", "C", "reference"))
library, variant = method.split(":")


def compiled(function, *arguments):
    program, arguments = jax.jit(function), [jnp.asarray(x) for x in arguments]
    program = program.lower(*arguments).compile()
    return lambda: jax.block_until_ready(program(*arguments))


def ott_sinkhorn(tolerance):
    options = dict(min_iterations=steps, max_iterations=steps) if steps else dict(max_iterations=10**5)
    if variant.endswith("momentum"):
        options["momentum"] = Momentum(start=30)
    if variant.endswith("anderson"):
        options.update(anderson=AndersonAcceleration(memory=5), inner_iterations=1)
    if variant.endswith("recentred"):
        options["recenter_potentials"] = True
    return Sinkhorn(lse_mode=variant.startswith("log"), threshold=tolerance, **options)


def sinkhorn(tolerance):
    if library == "POT":
        return lambda: ot.sinkhorn(a, b, C, reg, variant, numItermax=steps or 10**5, stopThr=tolerance)
    solver = ott_sinkhorn(tolerance)
    return compiled(lambda C, a, b: solver(LinearProblem(Geometry(C, epsilon=reg), a, b)).matrix, C, a, b)


def unbalanced(tolerance):
    rho = case["rho"]
    if library == "POT":
        options = dict(method=variant, reg_type="entropy", numItermax=10**5, stopThr=tolerance)
        return lambda: ot.sinkhorn_unbalanced(a, b, C, reg, rho, **options)
    solver, taus = ott_sinkhorn(tolerance), dict(tau_a=rho / (rho + reg), tau_b=rho / (rho + reg))
    return compiled(lambda C, a, b: solver(LinearProblem(Geometry(C, epsilon=reg), a, b, **taus)).matrix, C, a, b)


def batch(tolerance):
    """Returns the scalings, from which the marginals are checked."""
    if library == "POT":
        def solve():
            log = ot.sinkhorn(a, b, C, reg, variant, numItermax=10**5, stopThr=tolerance, log=True)[1]
            return log["u"], log["v"]

        return solve

    def one(C, a, b):
        out = ott_sinkhorn(tolerance)(LinearProblem(Geometry(C, epsilon=reg), a, b))
        return jnp.exp(out.f / reg), jnp.exp(out.g / reg)

    return compiled(jax.vmap(one, (None, None, 1), 1), C, a, b)


def barycenter(tolerance):
    if library == "POT":
        return lambda: ot.barycenter(a, C, reg, method=variant, numItermax=10**5, stopThr=tolerance)
    solver = FixedBarycenter(threshold=tolerance, lse_mode=variant == "log", max_iterations=10**5)
    return compiled(lambda C, a: solver(FixedBarycenterProblem(Geometry(C, epsilon=reg), a.T)).histogram, C, a)


def gradient(_):
    def loss(a, w, C):
        K = jnp.exp(-C / reg)

        def step(v, _):
            ktu = K.T @ (a / (K @ v))
            mean = jnp.exp(jnp.log(ktu) @ w)
            return mean[:, None] / ktu, mean

        means = jax.lax.scan(step, jnp.ones_like(a), length=steps, unroll=variant == "unrolled")[1]
        return ((means[-1] - b) ** 2).sum()

    weights = np.full(a.shape[1], 1 / a.shape[1])
    return compiled(lambda a, w, C: jax.grad(loss, (0, 1))(a, w, C)[0], a, weights, C)


def images(tolerance):
    stack = np.ascontiguousarray(np.moveaxis(a, 2, 0))
    # The default floor of 1e-30 under the logarithm keeps the solver from reaching the accuracy.
    options = dict(method=variant, numItermax=10**5, stopThr=tolerance, stabThr=1e-300)
    return lambda: ot.bregman.convolutional_barycenter2d(stack, reg, **options)


def error(result):
    if kind == "batch":
        (u, v), K = map(np.asarray, result), np.exp(-C / reg)
        return (abs(u * (K @ v) - a[:, None]).sum(0) + abs(v * (K.T @ u) - b).sum(0)).max()
    result = np.asarray(result)
    if reference is None:
        return abs(result.sum(1) - a).sum() + abs(result.sum(0) - b).sum()
    return abs(result - reference).sum() / abs(reference).sum()


def timed(solve):
    start = time.perf_counter()
    result = solve()
    return time.perf_counter() - start, result


for tolerance in case["tolerances"]:
    solve = globals()[kind](tolerance)
    seconds, result = timed(solve)
    reached = float(error(result))
    if not reached > case["accuracy"]:
        break
if not reached <= case["accuracy"]:
    sys.exit(1)
if seconds < 5:
    seconds = min(seconds, timed(solve)[0], timed(solve)[0])
print(json.dumps(dict(seconds=seconds, error=reached)))
