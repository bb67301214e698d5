"""A verdict's words never contradict its numbers."""

from itertools import product

import pytest

from gw6stream._report import verdicts
from gw6stream._results import ConditionSummary, ContrastSummary, Peak, ResponseVerdict

PEAK = Peak(6.0, 0.3)


def numbers(p_sync1, p_erp, detected_at, locked=False):
    return {
        **{"p_sync1": p_sync1, "p_erp": p_erp, "artifact_locked": locked},
        **{"threshold_sync1": 5.0 if p_sync1 <= 0.05 else 7.0, "threshold_erp": 1.0},
        **{"detected_at": detected_at, "detected_by": detected_at and "erp"},
    }


def response(*tested, peak=PEAK):
    detection = ResponseVerdict(**numbers(*tested))
    summary = ConditionSummary(n_markers=9, n_trials=9, dropped={}, peak=peak, detection=detection)
    return verdicts.of_response(summary, ongoing=False)


def contrast(*tested, **more):
    summary = ContrastSummary(**numbers(*tested), conditions=["a", "b"], peak=PEAK, **more)
    return verdicts.of_contrast(summary, ongoing=False)


@pytest.mark.parametrize("judge", [response, contrast])
def test_found_and_not_found_are_said_only_where_all_numbers_agree(judge):
    levels = [0.001, 0.05, 0.051, 0.6]
    for p_sync1, p_erp, at, locked in product(levels, levels, [None, 8], [False, True]):
        said, passes = judge(p_sync1, p_erp, at, locked), min(p_sync1, p_erp) <= 0.05
        assert said.headline.startswith("No ") == (not passes and not at)
        assert (said.tone == "found") == bool(passes and at and not locked)
        assert ("Sync1" in said.detail, "ERP" in said.detail) == (p_sync1 <= 0.05, p_erp <= 0.05)
        assert ("follow the stimulus" in "".join(said.warnings)) == locked


def test_the_words():
    assert response(0.2, 0.001, 12).sentence() == (
        "Response found after 12 trials; it shows in the ERP (Sync1 p = 0.200, ERP p = 0.001)"
    )
    assert response(0.2, 0.001, None).headline == "Possible response"
    assert response(0.121, 0.555, 9).headline == "Response in doubt"
    assert response(0.001, 0.001, 9, True).headline == "Response or artifact"
    assert response(1.0, 1.0, None, peak=None).headline == "Too little data"
    assert "after 9 “a” trials" in contrast(0.001, 0.001, 9).detail


def test_a_difference_between_long_blocks_is_doubtful():
    said = contrast(0.001, 0.001, 9, blocked=True, note="They came in long runs.")
    assert (said.tone, said.warnings) == ("doubtful", ("They came in long runs.",))


def test_only_a_maximum_above_the_threshold_is_called_a_peak():
    above, below = (ResponseVerdict(**numbers(p, 0.001, 9)) for p in (0.01, 0.2))
    assert verdicts.sync1_height(PEAK, above) == "peak 6.00 at 300 ms"
    assert verdicts.sync1_height(PEAK, below) == "not above noise (at most 6.00)"
    assert "peak" not in verdicts.sync1_height(Peak(4.0, 0.9), above)
    assert verdicts.sync1_height(None, above) == "has too little data"
