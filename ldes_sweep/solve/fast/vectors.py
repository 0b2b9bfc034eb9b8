"""The interior-point method's passes over its vectors, each fused into one loop.

A bound is a pair (x, z) of the distance to it and its dual. The vectors of pairs hold every
column's lower bound, and then the upper bounds. `live` is False for padding and free columns.
"""

import numpy as np

from ldes_sweep.solve.fast.cache import kernel

Vector = np.ndarray

#: Steps from 0 to 1 are told apart in this many stretches.
STRETCHES = 64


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
def weights(theta: Vector, x: Vector, z: Vector, live: Vector, shift: float) -> None:
    for j in range(len(theta)):
        distance = x[j] if live[j] else 1.0
        theta[j] = distance / (z[j] + shift * distance)


@kernel
def add_upper_weights(theta: Vector, boxed: Vector, x: Vector, z: Vector) -> None:
    for k, j in enumerate(boxed):
        theta[j] *= x[k] / (x[k] + theta[j] * z[k])


@kernel
def aim(change: Vector, x: Vector, z: Vector, dx: Vector, live: Vector, mu: float) -> None:
    """The change in z that brings x · z to `mu`, less the second-order term of the predictor dx."""
    for j in range(len(change)):
        inverse = 1.0 / x[j] if live[j] else 0.0
        change[j] = (mu + dx[j] * z[j] * (1.0 + dx[j] * inverse)) * inverse - z[j]


@kernel
def recentre(
    change: Vector,
    x: Vector,
    dx: Vector,
    z: Vector,
    dz: Vector,
    live: Vector,
    primal: float,
    dual: float,
    low: float,
    high: float,
) -> None:
    """Add to `change` what brings the products after these steps towards `low` to `high`."""
    for j in range(len(change)):
        product = (x[j] + primal * dx[j]) * (z[j] + dual * dz[j])
        wanted = max(min(max(product, low), high) - product, -high)
        change[j] += wanted / x[j] if live[j] else 0.0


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
    dz: Vector, change: Vector, x: Vector, z: Vector, dx: Vector, live: Vector
) -> None:
    for j in range(len(dz)):
        dz[j] = change[j] - z[j] * dx[j] / x[j] if live[j] else 0.0


@kernel
def overshoots(x: Vector, dx: Vector, z: Vector, surcharge: float, share: float) -> Vector:
    """What it costs to go past `share` of the way to the bounds of x, at prices z + `surcharge`.

    By the stretch of steps in which pairs get there: the sums of their room, and of their speed.
    Then the step at which the first gets there, twice.
    """
    sums, first = np.zeros((STRETCHES + 1, 2)), 1.0
    for j in range(len(x)):
        room = share * x[j]
        if -dx[j] > room and room > 0.0 and z[j] > 0.0:
            step = room / -dx[j]
            stretch, first = int(STRETCHES * step), min(first, step)
            sums[stretch, 0] += room * (z[j] + surcharge)
            sums[stretch, 1] -= dx[j] * (z[j] + surcharge)
    sums[STRETCHES, 0] = sums[STRETCHES, 1] = first
    return sums


@kernel
def move(
    x: Vector,
    dx: Vector,
    z: Vector,
    dz: Vector,
    live: Vector,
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
        x[j], z[j] = p if live[j] else a, d if live[j] else 0.0
