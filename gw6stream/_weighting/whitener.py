"""Takes out what the channels share, by a covariance that is learned as the epochs come."""

import numpy as np

_RIDGE = 0.1  # of the median eigenvalue; it keeps bridged channels from being blown up


def whitening_matrix(covariance: np.ndarray) -> np.ndarray:
    """The inverse root that is symmetric, so each whitened channel stays near its electrode."""
    sd = np.sqrt(np.diag(covariance))
    gain = np.divide(1, sd, out=np.zeros_like(sd), where=sd > 0)
    values, vectors = np.linalg.eigh(covariance * gain * gain[:, None])
    values = np.maximum(values, 0) + max(_RIDGE * float(np.median(values)), 1e-6)
    return (vectors / np.sqrt(values)) @ vectors.T * gain * (sd > 0)[:, None]
