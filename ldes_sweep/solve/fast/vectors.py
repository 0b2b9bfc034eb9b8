"""The interior-point method's passes over its vectors, each fused into one loop.

A bound is a pair (x, z) of the distance to it and its dual. The vectors of pairs hold every
column's lower bound, and then the upper bounds. `bounded` is False for padding and free columns.
"""

import numpy as np

from ldes_sweep.solve.fast.cache import kernel

Vector = np.ndarray

#: Step lengths from 0 to 1 are counted in this many bins.
BINS = 64


@kernel
def dual_residual(rd: Vector, c: Vector, z: Vector, x: Vector) -> tuple[float, float, float]:
    """rd ← c − rd − z. Returns c·x, Σ |x · rd| and Σ |rd|."""
    cost, priced, total = 0.0, 0.0, 0.0
    for j in range(len(rd)):
        rd[j] = c[j] - rd[j] - z[j]
        cost += c[j] * x[j]
        priced += abs(x[j] * rd[j])
        total += abs(rd[j])
    return cost, priced, total


@kernel
def primal_residual(rp: Vector, b: Vector, y: Vector) -> tuple[float, float]:
    """rp ← b − rp. Returns Σ |y · rp| and Σ |rp|."""
    priced, total = 0.0, 0.0
    for i in range(len(rp)):
        rp[i] = b[i] - rp[i]
        priced += abs(y[i] * rp[i])
        total += abs(rp[i])
    return priced, total


@kernel
def weights(theta: Vector, x: Vector, z: Vector, bounded: Vector, reg: float) -> None:
    for j in range(len(theta)):
        distance = x[j] if bounded[j] else 1.0
        theta[j] = distance / (z[j] + reg * distance)


@kernel
def add_upper_weights(theta: Vector, boxed: Vector, x: Vector, z: Vector) -> None:
    for k, j in enumerate(boxed):
        theta[j] *= x[k] / (x[k] + theta[j] * z[k])


@kernel
def aim(change: Vector, x: Vector, z: Vector, dx: Vector, bounded: Vector, mu: float) -> None:
    """The change in z that brings x · z to `mu`, less the second-order term of the predictor dx."""
    for j in range(len(change)):
        inverse = 1.0 / x[j] if bounded[j] else 0.0
        change[j] = (mu + dx[j] * z[j] * (1.0 + dx[j] * inverse)) * inverse - z[j]


@kernel
def recentre(
    change: Vector,
    x: Vector,
    dx: Vector,
    z: Vector,
    dz: Vector,
    bounded: Vector,
    primal: float,
    dual: float,
    low: float,
    high: float,
) -> None:
    """Add to `change` what brings the products after these steps towards `low` to `high`."""
    for j in range(len(change)):
        product = (x[j] + primal * dx[j]) * (z[j] + dual * dz[j])
        wanted = max(min(max(product, low), high) - product, -high)
        change[j] += wanted / x[j] if bounded[j] else 0.0


@kernel
def combine(out: Vector, a: Vector, b: Vector, factor: float) -> None:
    for j in range(len(out)):
        out[j] = a[j] + factor * b[j]


@kernel
def advance(x: Vector, dx: Vector, step: float) -> None:
    for j in range(len(x)):
        x[j] += step * dx[j]


@kernel
def add_at(out: Vector, boxed: Vector, values: Vector, factor: float) -> None:
    for k, j in enumerate(boxed):
        out[j] += factor * values[k]


@kernel
def dual_direction(
    dz: Vector, change: Vector, x: Vector, z: Vector, dx: Vector, bounded: Vector
) -> None:
    for j in range(len(dz)):
        dz[j] = change[j] - z[j] * dx[j] / x[j] if bounded[j] else 0.0


@kernel
def overshoots(x: Vector, dx: Vector, z: Vector, penalty: float, share: float) -> Vector:
    """What it costs to go past `share` of the way to the bounds of x, at prices z + `penalty`.

    For each bin of step lengths, over the pairs that get there in it: the priced sums of their
    distances and of their rates. The last row is the step at which the first gets there, twice.
    """
    sums, first = np.zeros((BINS + 1, 2)), 1.0
    for j in range(len(x)):
        distance = share * x[j]
        if -dx[j] > distance and distance > 0.0 and z[j] > 0.0:
            step = distance / -dx[j]
            k, first = int(BINS * step), min(first, step)
            sums[k, 0] += distance * (z[j] + penalty)
            sums[k, 1] -= dx[j] * (z[j] + penalty)
    sums[BINS, 0] = sums[BINS, 1] = first
    return sums


@kernel
def move(
    x: Vector,
    dx: Vector,
    z: Vector,
    dz: Vector,
    bounded: Vector,
    primal: float,
    dual: float,
    keep: float,
    floor: float,
) -> None:
    """Take the steps.

    What passes its bound is reflected in it, and keeps at least `keep` of its size and at most all.
    Where a product is then below `floor`, the factor that fell further is raised.
    """
    for j in range(len(x)):
        a, b = x[j] + primal * dx[j], z[j] + dual * dz[j]
        p = max(max(a, keep * x[j]), min(-a, x[j]))
        d = max(max(b, keep * z[j]), min(-b, z[j]))
        lift, fell = max(floor / (p * d), 1.0), p * z[j] < d * x[j]
        p, d = p * (lift if fell else 1.0), d * (1.0 if fell else lift)
        x[j], z[j] = p if bounded[j] else a, d if bounded[j] else 0.0
