"""Prints tinyDA's fine steps a second on the linear model, for the fastest of its random-walk proposals."""
import contextlib
import io
import json
import sys
import time

import numpy as np
import tinyDA as tda
from scipy.stats import multivariate_normal

job = json.loads(sys.argv[1])
data = np.array(job["data"])
size = len(job["fine"][0])
prior = multivariate_normal(np.zeros(size), np.eye(size))
noise = job["sd"] ** 2 * np.eye(len(data))


def rate(proposal):
    np.random.seed(1)
    coarse, fine = np.array(job["coarse"]), np.array(job["fine"])
    scored = tda.AdaptiveGaussianLogLike if job.get("errorModel") else tda.GaussianLogLike
    levels = [
        tda.Posterior(prior, scored(data, noise), coarse.dot),
        tda.Posterior(prior, tda.GaussianLogLike(data, noise), fine.dot),
    ]
    began = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        tda.sample(
            levels,
            proposal,
            job["steps"],
            initial_parameters=np.array(job["start"]),
            subchain_length=job["subchainLength"],
            adaptive_error_model=job.get("errorModel"),
        )
    return job["steps"] / (time.perf_counter() - began)


step = job["stepVariance"] * np.eye(size)
choices = [tda.GaussianRandomWalk(step), tda.GaussianRandomWalk(step, adaptive=True), tda.AdaptiveMetropolis(step)]
print(json.dumps(max(rate(proposal) for proposal in choices)))
