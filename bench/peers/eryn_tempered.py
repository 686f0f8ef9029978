"""Prints Eryn's steps a second on a vectorised 5-D Gaussian, with 8 temperatures of 32 walkers, in memory."""
import json
import sys
import time

import numpy as np
from eryn.ensemble import EnsembleSampler
from eryn.prior import ProbDistContainer, uniform_dist

steps = json.loads(sys.argv[1])["steps"]
priors = ProbDistContainer({i: uniform_dist(-10, 10) for i in range(5)})
start = np.random.default_rng(1).normal(size=(8, 32, 1, 5))


def gaussian(x):
    return -0.5 * np.einsum("ij,ij->i", x, x)


best = float("inf")
for _ in range(3):
    sampler = EnsembleSampler(32, 5, gaussian, priors, vectorize=True, tempering_kwargs={"ntemps": 8})
    began = time.perf_counter()
    sampler.run_mcmc(start, steps)
    best = min(best, time.perf_counter() - began)
print(json.dumps(steps / best))
