"""The Python peers for maps: a hand-written parallel Numba loop, and pynamicalsys."""

import multiprocessing
import time
from functools import cache

import numpy as np
from numba import njit, prange, set_num_threads


@njit(inline="always")
def holling(x, y, z, d, eps):
    inverse = 1 / (1 + eps * x)
    eaten, by_x, by_y = x * y * inverse, y * inverse * inverse, x * inverse
    jacobian = (
        4.1 * (1 - 2 * x) - 3 * by_x,
        -3 * by_y,
        0.0,
        3.5 * by_x,
        3.5 * by_y - d,
        0.0,
        0.0,
        0.0,
        0.0,
    )
    return (4.1 * x * (1 - x) - 3 * eaten, 3.5 * eaten - d * y, 0.0), jacobian


@njit(inline="always")
def ikeda(x, y, z, u, _):
    inverse = 1 / (1 + x * x + y * y)
    c, s = u * np.cos(0.4 - 6 * inverse), u * np.sin(0.4 - 6 * inverse)
    a, b, k = x * c - y * s, x * s + y * c, 12 * inverse * inverse
    return (1 + a, b, 0.0), (
        c - b * k * x,
        -s - b * k * y,
        0.0,
        s + a * k * x,
        c + a * k * y,
        0.0,
        0.0,
        0.0,
        0.0,
    )


@njit(inline="always")
def towel(x, y, z, a, _):
    p, q, w = y + 0.35, 1 - 2 * z, 0.1 * (1 - 1.9 * x)
    jacobian = (
        a * (1 - 2 * x),
        -0.05 * q,
        0.1 * p,
        -0.19 * (p * q - 1),
        q * w,
        -2 * p * w,
        0.0,
        0.2,
        3.78 * q,
    )
    return (a * x * (1 - x) - 0.05 * p * q, (p * q - 1) * w, 3.78 * z * (1 - z) + 0.2 * y), jacobian


MAPS = {
    "holling2-death": (holling, 2, (0.5, 0.5, 0.0)),
    "ikeda": (ikeda, 2, (0.1, 0.1, 0.0)),
    "folded-towel": (towel, 3, (0.085, -0.121, 0.075)),
}


@njit(inline="always")
def dot(u, v, n):
    return u[0] * v[0] + u[1] * v[1] + (u[2] * v[2] if n == 3 else 0.0)


@njit(inline="always")
def image(j, v, n):
    return (
        dot((j[0], j[1], j[2]), v, n),
        dot((j[3], j[4], j[5]), v, n),
        dot((j[6], j[7], j[8]), v, n),
    )


@njit(inline="always")
def across(v, u, n):
    along = dot(u, v, n)
    return v[0] - along * u[0], v[1] - along * u[1], v[2] - along * u[2]


@njit(inline="always")
def unit(v, n):
    length = np.sqrt(dot(v, v, n))
    inverse = 1 / length
    return (v[0] * inverse, v[1] * inverse, v[2] * inverse), np.log(length)


@cache
def numba_spectra(model):
    step, n, start = MAPS[model]

    @njit(error_model="numpy", fastmath={"contract"})
    def spectrum(a, b, transient, length):
        x, u, v, w = start, (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
        first = second = third = 0.0
        for k in range(transient + length):
            if not abs(x[0]) <= 1e12:
                return np.nan, np.nan, np.nan
            x, jacobian = step(x[0], x[1], x[2], a, b)
            if k >= transient:
                u, growth = unit(image(jacobian, u, n), n)
                first += growth
                v, growth = unit(across(image(jacobian, v, n), u, n), n)
                second += growth
                if n == 3:
                    w, growth = unit(across(across(image(jacobian, w, n), u, n), v, n), n)
                    third += growth
        return first / length, second / length, third / length

    @njit(parallel=True)
    def spectra(points, transient, length):
        result = np.empty((len(points), 3))
        for i in prange(len(points)):
            result[i] = spectrum(points[i, 0], points[i, 1], transient, length)
        return result

    spectra(np.ones((1, 2)), 1, 1)
    return spectra


@njit(parallel=True)
def logistic_samples(points, steps, count):
    samples = np.empty((len(points), count))
    for i in prange(len(points)):
        r, x = points[i, 0], 0.3
        for _ in range(steps - count):
            x = r * x * (1 - x)
        for k in range(count):
            samples[i, k] = x = r * x * (1 - x)
    return samples


def time_numba(work, points, threads, path):
    """Without its compile time. Numba gives each thread one stretch, so the points are shuffled."""
    set_num_threads(threads)
    points = np.random.default_rng(1).permutation(points)
    if work.model == "logistic":
        logistic_samples(points[:1], 2, 1)
        start = time.perf_counter()
        logistic_samples(points, work.transient + work.length, work.length).tofile(path)
    else:
        spectra = numba_spectra(work.model)
        start = time.perf_counter()
        spectra(points, work.transient, work.length)
    return time.perf_counter() - start


@cache
def pynamicalsys_system(model):
    from pynamicalsys import DiscreteDynamicalSystem

    if model == "logistic":
        return DiscreteDynamicalSystem(model="logistic map")
    step, n, _ = MAPS[model]

    @njit
    def mapping(u, p):
        x, _ = step(u[0], u[1], u[n - 1], p[0], p[1])
        result = np.empty(n)
        for i in range(n):
            result[i] = x[i]
        return result

    @njit
    def jacobian(u, p, *unused):
        _, j = step(u[0], u[1], u[n - 1], p[0], p[1])
        result = np.empty((n, n))
        for i in range(n):
            for k in range(n):
                result[i, k] = j[3 * i + k]
        return result

    return DiscreteDynamicalSystem(
        mapping=mapping, jacobian=jacobian, system_dimension=n, number_of_parameters=2
    )


def pynamicalsys_share(model, points, transient, length, method, path):
    """Seconds for some points, after a call that compiles. total_time includes the transient."""
    system = pynamicalsys_system(model)

    def compute(points, transient, total):
        if model == "logistic":
            system.bifurcation_diagram(
                0.3, 0, points[:, 0].copy(), total, transient_time=transient
            )[1].tofile(path)
            return
        _, n, start = MAPS[model]
        for point in points:
            try:
                system.lyapunov(
                    np.array(start[:n]),
                    total,
                    parameters=point,
                    method=method,
                    transient_time=transient,
                )
            except (ZeroDivisionError, ValueError, np.linalg.LinAlgError):
                continue  # an escaped orbit

    compute(points[:2], 1, 3)
    start = time.perf_counter()
    compute(points, transient, transient + length)
    return time.perf_counter() - start


def time_pynamicalsys(work, points, threads, path):
    """With its fastest method. It has no threads, so it gets as many balanced processes."""
    methods = ["ER", "QR"] if work.model in ("holling2-death", "ikeda") else ["QR"]
    with multiprocessing.get_context("spawn").Pool(threads) as pool:

        def timed(method):
            shares = [
                (work.model, points[i::threads], work.transient, work.length, method, f"{path}.{i}")
                for i in range(threads)
            ]
            return np.mean(pool.starmap(pynamicalsys_share, shares, chunksize=1))

        return min(map(timed, methods))
