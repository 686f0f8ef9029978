"""Runs each of emcee's moves on one reference posterior for a few seconds, vectorised, and saves the chains."""
import json
import os
import sys
import time

import emcee
import numpy as np

job = json.loads(sys.argv[1])
data = {name: np.array(values, dtype=float) for name, values in job["data"].items()}
np.seterr(all="ignore")


def kid_iq():
    design = np.array([np.ones_like(data["mom_iq"]), data["mom_iq"]])

    def log_posterior(x):
        sigma = x[:, 2]
        residual = x[:, :2] @ design
        residual -= data["kid_score"]
        squares = np.einsum("ij,ij->i", residual, residual)
        return -0.5 * squares / sigma**2 - design.shape[1] * np.log(sigma) - np.log1p((sigma / 2.5) ** 2)

    return log_posterior


def arma():
    y = data["y"]

    def log_posterior(x):
        mu, phi, theta, sigma = np.ascontiguousarray(x.T)
        error = y[:, None] - mu
        error[0] -= phi * mu
        error[1:] -= y[:-1, None] * phi
        for before, now in zip(error, error[1:]):
            now -= theta * before
        like = -0.5 * np.einsum("ij,ij->j", error, error) / sigma**2 - len(y) * np.log(sigma)
        return like - 0.5 * (mu**2 / 100 + (phi**2 + theta**2) / 4) - np.log1p((sigma / 2.5) ** 2)

    return log_posterior


def eight_schools():
    def log_posterior(x):
        mu, tau, z = x[:, 0], x[:, 1], x[:, 2:]
        residual = (data["y"] - mu[:, None] - tau[:, None] * z) / data["sigma"]
        squares = np.einsum("ij,ij->i", residual, residual) + np.einsum("ij,ij->i", z, z) + mu**2 / 25
        return np.where(tau > 0, -0.5 * squares - np.log1p(tau**2 / 25), -np.inf)

    return log_posterior


def lynx_hare(substeps=4):
    observed = np.log(np.vstack([data["y_init"], data["y"]]))[:, :, None]
    h = 1 / substeps

    def log_posterior(x):
        x = np.ascontiguousarray(x.T)
        # The rates are for half a step, so that each slope is an increment already.
        growth, coupling = 0.5 * h * np.array([[x[0], -x[2]], [-x[1], x[3]]])

        def slope(state):
            return (growth + coupling * state[::-1]) * state

        states = np.empty((len(observed), 2, x.shape[1]))
        state = states[0] = x[4:6]
        for year in range(1, len(observed)):
            for _ in range(substeps):
                k1 = slope(state)
                k2 = slope(state + k1)
                k3 = slope(state + k2)
                state = state + (k1 + 2 * (k2 + k3) + slope(state + 2 * k3)) / 3
            states[year] = state
        logs = np.log(x)
        misfit = (((np.log(states) - observed) / x[6:]) ** 2).sum(axis=(0, 1))
        normals = np.vstack([(x[[0, 2]] - 1) / 0.5, (x[[1, 3]] - 0.05) / 0.05, logs[4:6] - np.log(10), logs[6:] + 1])
        total = -0.5 * (misfit + (normals**2).sum(axis=0)) - len(observed) * logs[6:].sum(axis=0) - logs[4:].sum(axis=0)
        return np.where((x > 0).all(axis=0), total, -np.inf)

    return log_posterior


density = {"kid-iq": kid_iq, "arma": arma, "eight-schools": eight_schools, "lynx-hare": lynx_hare}[job["name"]]()


def model(x):
    values = density(x)
    values[np.isnan(values)] = -np.inf
    return values


MOVES = {
    "stretch": emcee.moves.StretchMove(),
    "DE": emcee.moves.DEMove(),
    "DE with snooker": [(emcee.moves.DEMove(), 0.8), (emcee.moves.DESnookerMove(), 0.2)],
    "KDE": emcee.moves.KDEMove(),
}

start = np.array(job["start"])
runs = []
for n_walkers in job["sizes"]:
    for name, moves in MOVES.items():
        np.random.seed(1)
        sampler = emcee.EnsembleSampler(n_walkers, start.shape[1], model, moves=moves, vectorize=True)
        steps = sampler.sample(start[:n_walkers], iterations=1_000_000 // n_walkers)
        # The first step is neither timed nor kept, since it sets aside room for far more steps than are taken.
        next(steps)
        # Processor time, so that the length of the chain does not depend on what else the machine is doing.
        deadline = time.thread_time() + job["seconds"]
        began = time.perf_counter()
        for _ in steps:
            if time.thread_time() > deadline:
                break
        seconds = time.perf_counter() - began
        file = f"{len(runs)}.bin"
        sampler.get_chain(discard=1).tofile(os.path.join(job["folder"], file))
        runs.append({"move": name, "nWalkers": n_walkers, "seconds": seconds, "file": file})
print(json.dumps({"runs": runs, "logPosteriors": model(start[:8]).tolist()}))
