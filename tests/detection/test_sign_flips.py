"""The running test against a plain loop, and the stopping rule's promise."""

import numpy as np
import pytest

from gw6stream._detection.sign_flips import ALPHA, N_PATHS, Paths, StoppingRule, p_value, threshold


@pytest.mark.parametrize(
    ("combine", "plain"), [("sum", sum), ("max", max), ("squares", lambda row: row @ row)]
)
@pytest.mark.parametrize("shape", [(23, 14), (3, 100)])
def test_paths_agree_with_a_plain_loop(combine, plain, shape):
    random = np.random.default_rng(0)
    trials = random.normal(size=(9, *shape))
    signs = random.choice([-1, 1], (9, N_PATHS)).astype(np.float32)
    buffer_size = np.getbufsize()
    paths = Paths(*shape, combine)
    for values, sign in zip(trials, signs, strict=True):
        paths.add(-values, sign, keep=False)
        peaks = paths.add(values, sign).max(axis=0)
    for path in (0, 1, N_PATHS - 1):
        total = sum(sign * values for sign, values in zip(signs[:, path], trials, strict=True))
        assert peaks[path] == pytest.approx(max(plain(abs(row)) for row in total), rel=1e-5)
    assert np.getbufsize() == buffer_size


@pytest.mark.parametrize("n_higher", [0, 48, 49, 50, 51, 999])
def test_the_threshold_is_crossed_exactly_when_p_is_alpha_or_less(n_higher):
    peaks = np.array([999.5 - n_higher, *range(1, N_PATHS)])
    assert p_value(peaks) == (n_higher + 1) / N_PATHS
    assert (threshold(peaks, 7.0) < 7.0) == (p_value(peaks) <= ALPHA)


def test_however_long_the_run_no_more_than_alpha_of_the_paths_would_be_declared():
    """Paths that differ only by chance take turns at being the observed one."""
    walks = np.random.default_rng(1).normal(size=(6, 2, N_PATHS)).cumsum(axis=0)

    def declared(observed):
        rule = StoppingRule()
        order = np.roll(np.arange(N_PATHS), -observed)
        looks = (rule.look(abs(peaks[:, order]), 10**n) for n, peaks in enumerate(walks))
        return any(test is not None for test in looks)

    assert 0.9 * ALPHA <= np.mean([declared(path) for path in range(N_PATHS)]) <= ALPHA
