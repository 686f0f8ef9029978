"""Writes scipy-values.json: what SciPy gives for each distribution, out to tail probabilities of 1e-280."""
import json
import pathlib
import warnings

import numpy as np
import scipy
from scipy import stats

warnings.simplefilter("ignore")
INF = np.inf
CASES = [
    (["uniform", -3, 5], stats.uniform(-3, 8)),
    (["logUniform", 1e-8, 1e6], stats.loguniform(1e-8, 1e6)),
    (["normal", 2, 3], stats.norm(2, 3)),
    (["logNormal", 1, 0.7], stats.lognorm(0.7, scale=np.e)),
    (["cauchy", -1, 2.5], stats.t(1, -1, 2.5)),
    (["exponential", 0.25], stats.expon(scale=4)),
    *[(["studentT", df, 1, 2], stats.t(df, 1, 2)) for df in (0.7, 3, 50, 1e6)],
    *[(["gamma", a, 0.5], stats.gamma(a, scale=2)) for a in (0.05, 1, 2.5, 1000, 2000)],
    *[(["beta", a, b], stats.beta(a, b)) for a, b in ((0.5, 0.5), (1, 3), (2, 5), (300, 700))],
    *[
        (["truncated", ["normal", 0, 1], {k: v for k, v in (("min", a), ("max", b)) if abs(v) < INF}], stats.truncnorm(a, b))
        for a, b in ((-1, 2), (0, INF), (8, 9), (40, INF), (-INF, -100))
    ],
    (["truncated", ["exponential", 1], {"min": 900, "max": 903}], stats.truncexpon(3, 900)),
]

cases = []
for call, d in CASES:
    low, high = d.support()
    bounded = call[0] in ("uniform", "logUniform", "truncated")
    tails = [1e-4, 0.02, 0.3] if bounded else [1e-280, 1e-60, 1e-20, 1e-8, 0.02, 0.3]
    xs = [x for p in tails for x in (d.ppf(p), d.isf(p)) if low < x < high and 1e-290 < abs(x) < 1e100]
    points = []
    for x in sorted(set(float(f"{x:.12g}") for x in xs) - {low, high}):
        # Near 1, a probability's logarithm has its digits only in the other tail.
        below, above = d.logcdf(x), d.logsf(x)
        below, above = (below, np.log1p(-np.exp(below))) if below < above else (np.log1p(-np.exp(above)), above)
        if np.isfinite([d.logpdf(x), below, above]).all():
            points.append([x, *(float(f"{v:.15g}") for v in (d.logpdf(x), below, above))])
    cases.append({"call": call, "points": points})

columns = ["x", "logPdf", "logCdf", "logSf"]
text = json.dumps({"scipy": scipy.__version__, "columns": columns, "cases": cases})
pathlib.Path(__file__).with_suffix(".json").write_text(text)
