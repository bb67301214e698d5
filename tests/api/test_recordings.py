import mne
import numpy as np
import pytest
from typer.testing import CliRunner

import gw6stream
from gw6nodes._cli import app
from tests.rigs.live import write_table

EOG = ["EOG1", "EOG2"]


@pytest.mark.parametrize("method", ["paper", "robust"])
def test_every_way_in_agrees_on_real_eeg(shared, tmp_path, method):
    file = shared / "data/eeglab-tutorial/eeglab_data.set"
    options = ["--event", "square", "--exclude", "EOG1,EOG2", "--method", method]
    done = CliRunner().invoke(app, ["analyze", str(file), *options, "--out", str(tmp_path)])
    assert done.exit_code == 0, done.output
    expected = gw6stream.load_result(tmp_path).conditions["square"]

    raw = mne.io.read_raw(file, preload=True, verbose="error")
    processor = gw6stream.Processor(
        raw.ch_names, raw.info["sfreq"], "square", exclude=EOG, method=method
    )
    for each in raw.annotations:
        processor.mark(each["description"], each["onset"])
    updates = processor.push(1e6 * raw.get_data().T, raw.times) + processor.flush()
    epochs = gw6stream.read_epochs(file, "square", exclude=EOG, method=method)
    curves = [
        gw6stream.analyze(source, "square", exclude=EOG, method=method).conditions["square"][
            "sync1"
        ]
        for source in (file, raw)
    ]
    curves += [updates[-1].sync1, gw6stream.gw6(epochs.data, epochs.sfreq, method=method).sync1]
    for curve in curves:
        np.testing.assert_allclose(curve, expected["sync1"], rtol=0, atol=1e-4)
    assert len(updates) == len(epochs.labels) == expected["n_trials"]
    assert epochs.dropped == expected["dropped"]


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    return [write_table(folder / f"{count}.csv", count) for count in (3, 4)]


def test_several_files_pool_and_nothing_is_written_until_asked(tables, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = gw6stream.analyze(iter(tables), event=7, band=(1, 30), reject="off")
    assert result.conditions["7"]["n_trials"] == 7
    assert result.settings["analysis"]["band_hz"] == [1, 30]
    assert not list(tmp_path.iterdir())
    saved = gw6stream.load_result(result.save("out"))
    np.testing.assert_array_equal(saved.conditions["7"]["sync1"], result.conditions["7"]["sync1"])


def test_epochs_have_their_labels_and_onsets(tables):
    epochs = gw6stream.read_epochs(str(tables[1]), "go=7", channels="O1,O2,P7")
    assert epochs.data.shape == (4, 3, 418)
    assert epochs.labels.tolist() == ["go"] * 4
    np.testing.assert_allclose(epochs.onsets_s, [5, 7.5, 10, 12.5])
    with pytest.raises(gw6stream.Gw6Error, match="4 as 'amplitude'"):
        gw6stream.read_epochs(tables[1], reject=1)
    with pytest.raises(gw6stream.Gw6Error, match="no option 'smooth'"):
        gw6stream.read_epochs(tables[1], smooth=True)
