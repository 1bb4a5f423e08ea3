"""Times the same bootstrap in statsmodels, after `irfmatch make` has written this folder's outputs.

Checks that the two agree, then prints the processor seconds of one draw.
"""

import csv
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from statsmodels.tsa.api import VAR  # type: ignore[import-untyped]

LAGS, HORIZON, DRAWS = 4, 19, 500
OUTPUTS = Path(__file__).parent / "outputs"

Array = NDArray[np.float64]


def ours(column: str, size: int) -> Array:
    """One column of irf.csv, by horizon, variable and shock."""
    with (OUTPUTS / "irf" / "irf.csv").open() as file:
        values = [float(row[column]) for row in csv.DictReader(file)]
    return np.array(values).reshape(size, size, HORIZON + 1).T


def main() -> None:
    series = OUTPUTS / "series" / "series.csv"
    data = np.genfromtxt(series, delimiter=",", skip_header=1)[:, 1:]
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

    size = data.shape[1]
    np.testing.assert_allclose(ours("value", size), fit.orth_ma_rep(HORIZON), atol=1e-7)
    errors = np.std(draws, axis=0, ddof=1)
    np.testing.assert_allclose(ours("std_error", size), errors, rtol=0.25, atol=1e-12)
    print(seconds)


if __name__ == "__main__":
    main()
