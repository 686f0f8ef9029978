"""Writes sklearn-values.json: scikit-learn's Gaussian-process predictions, at fixed and at fitted hyperparameters."""
import json
import pathlib

import numpy as np
import sklearn
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, Matern, WhiteKernel

rng = np.random.default_rng(1)
inputs = np.round(rng.uniform([0, -100], [3, 100], (25, 2)), 3)
outputs = np.round(5 + np.sin(2 * inputs[:, 0]) + (inputs[:, 1] / 70) ** 2 + 0.05 * rng.normal(size=25), 4)
queries = np.round(rng.uniform([-1, -150], [4, 150], (6, 2)), 3)
scales, variance, nugget = [0.8, 60], 2.5, 1e-3
shapes = {"matern32": Matern(scales, nu=1.5), "matern52": Matern(scales, nu=2.5), "rbf": RBF(scales)}

kernels = {}
for name, shape in shapes.items():
    kernel = ConstantKernel(variance) * (shape + WhiteKernel(nugget))
    fixed = GaussianProcessRegressor(kernel, alpha=0, optimizer=None).fit(inputs, outputs)
    mean, sd = fixed.predict(queries, return_std=True)
    best = GaussianProcessRegressor(kernel, alpha=0, n_restarts_optimizer=5, random_state=1)
    best.fit(inputs, outputs - outputs.mean())
    kernels[name] = {
        "mean": mean.tolist(),
        "variance": (sd**2).tolist(),
        "logMarginalLikelihood": fixed.log_marginal_likelihood_value_,
        "bestLogMarginalLikelihood": best.log_marginal_likelihood_value_,
    }

values = {"sklearn": sklearn.__version__, "inputs": inputs.tolist(), "outputs": outputs.tolist()}
values |= {"queries": queries.tolist(), "kernels": kernels}
values["fixed"] = {"lengthScales": scales, "variance": variance, "nugget": nugget, "mean": 0}
pathlib.Path(__file__).with_suffix(".json").write_text(json.dumps(values))
