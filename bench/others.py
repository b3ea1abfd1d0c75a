"""Other tools' side of the benchmark: others.py TASK GRIDS.npy prints JSON. Times leave out start-up and set-up."""

import json
import sys
import time
from typing import Callable, Dict

import numpy as np
import ot
import scipy.optimize
import scipy.sparse

Answer = Dict[str, object]


def centres(grids: np.ndarray) -> np.ndarray:
    return np.indices(grids.shape[1:]).reshape(2, -1).T.astype(float)


def cost_tensor(grids: np.ndarray) -> np.ndarray:
    """For three equal weights, C is the sum of the three squared distances over 18."""
    d = ot.dist(centres(grids))
    return (d[:, :, None] + d[:, None, :] + d[None, :, :]) / 18


def barycenter(grids: np.ndarray) -> Answer:
    began = time.perf_counter()
    density = ot.bregman.convolutional_barycenter2d(grids, 0.004)
    return {"seconds": time.perf_counter() - began, "density": density.ravel().tolist()}


def objective(grids: np.ndarray) -> Answer:
    """The mean of W2²/2 from the first grid to the others."""
    points, first = centres(grids), grids[0].ravel()
    total = 0.0
    for other in grids[1:].reshape(len(grids) - 1, -1):
        rows, columns = first > 0, other > 0
        value, log = ot.emd2(first[rows], other[columns], ot.dist(points[rows], points[columns]), numItermax=10**8, log=True)
        if log["warning"]:
            sys.exit(log["warning"])
        total += value / 2
    return {"value": total / (len(grids) - 1)}


def sinkhorn(grids: np.ndarray) -> Answer:
    """One iteration of greedy Sinkhorn. It skips the marginal that it has just fitted, as Barylab does."""
    r = grids.reshape(3, -1)
    log_r, log_kernel, beta = np.log(r), cost_tensor(grids) / -0.2, np.zeros_like(r)
    fitted, times = -1, []
    for _ in range(15):
        began = time.perf_counter()
        log_plan = log_kernel + beta[0][:, None, None] + (beta[1][:, None] + beta[2])
        logs = log_r.copy()
        for k in set(range(3)) - {fitted}:
            others = tuple(set(range(3)) - {k})
            top = log_plan.max(axis=others, keepdims=True)
            logs[k] = np.log(np.exp(log_plan - top).sum(axis=others)) + top.ravel()
        fitted = int((np.exp(logs) - r + r * (log_r - logs)).sum(axis=1).argmax())
        beta[fitted] += log_r[fitted] - logs[fitted]
        times.append(time.perf_counter() - began)
    return {"seconds": float(np.median(times))}


def linear_program(grids: np.ndarray) -> Answer:
    """HiGHS on the problem without entropy. The value is missing if it takes over two minutes."""
    r, cost = grids.reshape(3, -1), cost_tensor(grids)
    n = r.shape[1]
    rows = (np.indices(cost.shape).reshape(3, -1) + n * np.arange(3)[:, None]).ravel()
    sums = scipy.sparse.csc_matrix((np.ones(rows.size), (rows, np.tile(np.arange(cost.size), 3))))
    began = time.perf_counter()
    result = scipy.optimize.linprog(cost.ravel(), A_eq=sums, b_eq=r.ravel(), method="highs", options={"time_limit": 120})
    if result.status > 1:
        sys.exit(result.message)
    return {"seconds": time.perf_counter() - began, "value": result.fun if result.success else None}


TASKS: Dict[str, Callable[[np.ndarray], Answer]] = {f.__name__: f for f in (barycenter, objective, sinkhorn, linear_program)}

masses = np.load(sys.argv[2])
print(json.dumps(TASKS[sys.argv[1]](masses / masses.sum(axis=(1, 2), keepdims=True))))
