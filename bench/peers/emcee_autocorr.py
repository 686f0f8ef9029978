"""Times emcee's autocorrelation time on a chain that was saved as raw float64."""
import json
import sys
import time

import emcee
import numpy as np

given = json.loads(sys.argv[1])
chain = np.fromfile(given["path"]).reshape(given["shape"])
best = float("inf")
for _ in range(3):
    start = time.perf_counter()
    tau = emcee.autocorr.integrated_time(chain)
    best = min(best, time.perf_counter() - start)
print(json.dumps({"seconds": best, "tau": tau.tolist()}))
