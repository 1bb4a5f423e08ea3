"""The bootstrap of pipelines/bootstrap.toml in statsmodels, on the CSV file of series given.

Prints, as JSON, the processor seconds of one draw, then the responses and their standard errors
by shock, variable and horizon.
"""

import json
import sys
import time

import numpy as np
from statsmodels.tsa.api import VAR

LAGS, HORIZON, DRAWS = 4, 19, 1000


def main() -> None:
    data = np.genfromtxt(sys.argv[1], delimiter=",", skip_header=1)[:, 1:]
    fit = VAR(data).fit(LAGS)
    lags, constant = np.hstack(list(fit.coefs)), fit.intercept
    residuals = fit.resid - fit.resid.mean(axis=0)
    generator = np.random.default_rng(1)

    start = time.process_time()
    draws = []
    for _ in range(DRAWS):
        sample = data.copy()
        sample[LAGS:] = constant + generator.choice(residuals, len(residuals))
        for t in range(LAGS, len(sample)):
            sample[t] += lags @ sample[t - LAGS : t][::-1].ravel()
        draws.append(VAR(sample).fit(LAGS).orth_ma_rep(HORIZON))
    seconds = (time.process_time() - start) / DRAWS

    columns = [fit.orth_ma_rep(HORIZON), np.std(draws, axis=0, ddof=1)]
    values = [value for column in columns for value in column.T.ravel().tolist()]
    json.dump({"seconds": seconds, "values": values}, sys.stdout)


if __name__ == "__main__":
    main()
