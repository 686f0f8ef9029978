"""Prints arianna's steps a second with 8 temperatures of 32 walkers on the 5-D Gaussian, for its fastest settings."""
import json
import sys
import time

import arianna
import numpy as np

job = json.loads(sys.argv[1])
betas = np.array(job["betas"])
start = np.array(job["start"]).reshape(len(betas), 32, 5)


# One point at a time, since its option vectorize fails on an array of points. These are the quickest forms for one.
def log_like(x):
    return -0.5 * x.dot(x)


def log_prior(x):
    values = x.tolist()
    return 0.0 if -10 < min(values) and max(values) < 10 else -np.inf


def rate(settings):
    np.random.seed(1)
    sampler = arianna.ReplicaExchangeSampler(
        *start.shape, log_like, log_prior, betas=betas, verbose=False, **settings, **job["settings"]
    )
    began = time.perf_counter()
    sampler.run_mcmc(start.copy(), job["steps"], progress=False)
    return job["steps"] / (time.perf_counter() - began)


choices = [
    {},
    {"tune": True},
    {"tune": True, "light_mode": True},
    {"tune": True, "shuffle_ensemble": False},
    {"tune": True, "prior_transform": lambda unit: 20 * unit - 10},
]
print(json.dumps(max(rate(settings) for settings in choices)))
