from dataclasses import replace

import numpy as np
import pytest

from gw6stream import Gw6Error
from gw6stream._group import findings
from gw6stream._group.design import Design
from gw6stream._group.figures import cells_figure
from gw6stream._group.measures import table
from gw6stream._group.pooling import matched
from gw6stream._intake import Chunk
from tests.rigs.group import FACTORS, LEVELS, person, recording, summary


def test_a_planted_interaction_is_found_and_unequal_counts_are_not():
    sizes = {("A", "1"): (25, 4), ("A", "2"): (8, 4), ("B", "1"): (8, 12), ("B", "2"): (25, 12)}
    people = [
        person(f"p{n}", levels, [recording(4 * n + cell, ["go"] * count, erp_uv=erp_uv)])
        for n in range(7)
        for cell, (levels, (erp_uv, count)) in enumerate(sizes.items())
    ]
    result, _ = summary(people, FACTORS)
    p = {(row.measure, *row.factors): row.p for row in result.anova}
    for measure in ("sync1_power", "erp_power"):
        assert p[measure, "headset", "visit"] <= 0.05 < p[measure, "headset"]
    few, many = (result.conditions["go"].cells[name].sync1[:100] for name in ("A, 1", "B, 2"))
    assert few.mean() > 1.3 * many.mean()  # the floor, which the test must not take for an effect
    average = result.conditions["go"]
    assert [tuple(cell.levels) for cell in average.cells.values()] == LEVELS
    legend = {trace["name"] for trace in cells_figure(result, average, 480)["data"]}
    assert legend == {f"headset {headset}, visit {visit}" for headset, visit in LEVELS}
    assert average.clusters_sync1[0].start_s < 0.3 < average.clusters_sync1[0].end_s
    own = [each.result.conditions["go"].sync1 for each in people]
    np.testing.assert_allclose(average.sync1, np.mean(own, axis=0))
    assert any("Sync1's power depends on headset × visit" in line for line in findings(result))


def test_two_conditions_with_one_response_do_not_differ():
    names = ["rare", "often", "often", "often"] * 4
    people = [
        person(f"p{n}", (), [recording(n, names)], events=["rare", "often"]) for n in range(6)
    ]
    result, _ = summary(people)
    assert all(max(each.p_sync1, each.p_erp) <= 0.05 for each in result.conditions.values())
    assert min(result.contrast.p_sync1, result.contrast.p_erp) > 0.05
    assert not result.notes


def test_other_rates_and_montages_are_said_and_so_are_too_few_people():
    wide = recording(1, ["go"] * 4, sfreq=256.0, n_channels=14)
    narrow = recording(2, ["go"] * 4)
    spelt = replace(narrow, channels=[f"EEG {name.lower()}" for name in narrow.channels])
    lone = recording(3, ["go"])
    made = {"narrow": narrow, "wide": wide, "spelt": spelt, "lone": lone}
    people = [person(name, (), [each], method="robust") for name, each in made.items()]
    result, rows = summary(people)
    average, notes = result.conditions["go"], " ".join(result.notes)
    assert (result.sfreq, average.erp_uv.shape) == (128, (len(result.channels), 384))
    assert result.channels == [name for name in narrow.channels if name in wide.channels] != []
    np.testing.assert_allclose(
        average.sync1_by_participant[1], people[1].result.conditions["go"].sync1[1::2]
    )
    assert "“wide” were resampled from 256 to 128 Hz" in notes
    assert all(name in notes for name in set(wide.channels) - set(result.channels))
    assert "too few trials: lone" in notes and "too few people (3)" in notes
    assert (average.n_participants, len(rows)) == (3, 4)


def test_with_no_channel_in_common_there_are_still_tests():
    made = [recording(n, ["go"] * 4) for n in range(6)]
    made[0] = replace(made[0], channels=list("uvwxyz"))
    result, _ = summary([person(f"p{n}", (), [each]) for n, each in enumerate(made)])
    assert result.channels == []
    assert result.conditions["go"].p_erp <= 0.05


def test_one_persons_files_pool_across_rates_and_montages():
    slow, fast = recording(1, ["go"] * 2), recording(1, ["go"] * 2, sfreq=250.0, n_channels=14)
    ((stamps, _),) = fast.chunks()
    stamps = np.delete(stamps, slice(2000, 2100))
    wave = np.tile(4200 + 50 * np.sin(30 * stamps)[:, None], 14).astype(np.float32)
    (first, second), notes = matched(
        [slow, replace(fast, chunks=lambda: iter([Chunk(stamps, wave)]))]
    )
    assert (second.sfreq, second.channels) == (128, first.channels)
    assert "resampled from 250 to 128 Hz" in notes[1] and notes[0].startswith("Left out")
    before, after = second.chunks()
    assert after.stamps[0] - before.stamps[-1] > 0.4
    np.testing.assert_allclose(np.diff(after.stamps), 1 / 128)
    np.testing.assert_allclose(
        after.samples[20:-20, 0], 4200 + 50 * np.sin(30 * after.stamps[20:-20]), atol=0.3
    )


def test_runs_that_were_analyzed_differently_are_not_averaged():
    made = recording(1, ["go"] * 2)
    with pytest.raises(Gw6Error, match="“a” has the method paper and “b” robust"):
        summary([person("a", (), [made]), person("b", (), [made], method="robust")])


def test_a_users_column_never_hides_one_of_ours():
    people = [person("a", (level,), [recording(1, ["go"] * 2)]) for level in "xy"]
    design = Design({"condition": ["x", "y"]}, [each.cell for each in people], {"age": {"a": "9"}})
    header, rows = table(summary(people, design.factors)[1], design)
    assert header[:4] == ["participant", "condition_in_table", "age", "condition"]
    assert rows[1][:4] == ["a", "y", "9", "go"]
