"""The papers' cases: parameters, and values recomputed symbolically or at 40 digits."""


def _cases(names, rows):
    return [
        (",".join(f"{n}={v}" for n, v in zip(names.split(), values, strict=True)), *rest)
        for values, *rest in rows
    ]


# Parameters; sinks with their critical steps; the other equilibria with their types.
LESLIE_GOWER = _cases("r1 r2 b1 a1 a2 k1 k2", [
    ((1, 3, 0.4, 0.2, 0.3, 0.1, 0.3), {(0, 3): 0.4}, {(0, 0): "source", (2.5, 0): "saddle"}),
    ((1, 0.5, 0.1, 5, 3, 0.6, 0.3), {(2.47869819, 0.46311637): 0.90867742},
     {(0, 0): "source", (10, 0): "saddle", (0, 0.05): "saddle"}),
    ((3, 1.2, 0.9, 0.01, 5.2, 0.0025, 10),
     {(3.32306087, 3.07455251): 0.67114952, (0, 2.30769231): 0.32098765},
     {(0, 0): "source", (3.33333333, 0): "saddle", (0.00520836, 2.30889424): "saddle"}),
])  # fmt: skip

# Parameters and start; where the orbit ends; that sink's critical step.
HARVEST = _cases("r1 c1 r2 c2 a1 a2 b1 x y", [
    ((0.5, 0.3, 0.4, 0.1, 0.1, 0.1, 0.05, 0.5, 0.2), (0, 3), 6.66666667),
    ((0.8, 0.1, 0.6, 0.5, 0.5, 0.8, 0.8, 0.1, 0.1), (0.73913043, 0.21739130), 3.43811264),
    ((0.8, 0.1, 0.4, 0.1, 0.9, 0.2, 0.1, 0.01, 0.01), (0, 1.5), 3.07692308),
    ((0.5, 0.2, 0.9, 0.5, 1.8, 0.3, 0.2, 2, 0.5), (0, 1.33333333), 0.95238095),
])  # fmt: skip

REFUGE = _cases("a b c m h1 h2", [
    ((1.8, 0.1, 0.2, 0.6, 0.4, 1.2), (0.6, 0), 3.33333333),
    ((1.8, 1.2, 0.2, 0.6, 0.4, 0.4), (0, 0.12), 3.33333333),
    ((1, 1, 0.2, 0.6, 0.6, 0.4), (0.04444444, 0.14222222), 2.48447325),
])  # fmt: skip

#: Each model, case number, and the rest of its row.
SINKS = [
    (model, number, *row)
    for model, rows in {
        "leslie-gower": [(values, *next(iter(sinks.items()))) for values, sinks, _ in LESLIE_GOWER],
        "leslie-gower-harvest": HARVEST,
        "ratio-refuge": REFUGE,
    }.items()
    for number, row in enumerate(rows, 1)
]

LORENZ_HOPF = 470 / 19


def holling_fixed_point(d, eps, a=4.1, r=3, m=3.5):
    """The interior fixed point of holling2-death, and the trace and determinant of its Jacobian."""
    x = (1 + d) / (m - eps * (1 + d))
    y = (a * (1 - x) - 1) * (1 + eps * x) / r
    corner = a * (1 - 2 * x) - r * y / (1 + eps * x) ** 2
    return x, y, corner + 1, corner + r * m * x * y / (1 + eps * x) ** 3
