from gw6stream._intake.electrodes import channel_names, clean_label, label_key, pick_electrodes
from gw6stream._intake.markers import short_names
from gw6stream._intake.recording import Event
from gw6stream._intake.units import microvolts_per
from tests.rigs.files import EPOC


def test_labels_match_whatever_their_spelling():
    spellings = ["AF3", " af3", "Af3.", "EEG.AF3", "EEG AF3", "eeg.af3", "AF 3", "AF3 (uV)"]
    assert {label_key(label) for label in spellings} == {label_key("AF3")}
    assert label_key("EEG 001") == label_key("EEG001") != label_key("EEG 002")
    assert [clean_label(x) for x in ("EEG.AF3", "Cz..", "EEG 001")] == ["AF3", "Cz", "EEG 001"]
    assert channel_names(["Cz", "", "CZ"]) == ["Cz", "Ch2", "CZ-2"]


def test_emotivpro_stream_has_fourteen_electrodes():
    labels = ["Timestamp", "Counter", "Interpolate", *EPOC, "HardwareMarker", "Markers"]
    assert pick_electrodes(labels, ["EEG"] * 19) == list(range(3, 17))


def test_every_standard_site_and_unknown_names_are_electrodes():
    import mne

    sites = mne.channels.make_standard_montage("brainproducts-RNP-BA-128").ch_names
    labels = [*sites, "EOG1", "", "Channel 1", "EXG Channel 0", "E12", "M1", "S2", "left ear"]
    assert len(pick_electrodes(labels)) == len(labels)


def test_other_columns_and_types_are_not():
    labels = "CQ.AF3 EQ_F7 GYROX MOT.AccX RAW_CQ EEG.Battery TRG STI_014 ECG AUX1 POW.O1.Alpha"
    assert pick_electrodes(labels.split()) == []
    assert pick_electrodes(["Cz", "left", "Pz"], ["EEG", "EOG", None]) == [0, 2]


def test_unit_words():
    words = ["microvolts", "uV", "µV", "μV", "mV", "Volts", "nV", "-6", "unknown", "", "S"]
    assert list(map(microvolts_per, words)) == [1, 1, 1, 1, 1e3, 1e6, 1e-3, 1, None, None, None]


def test_an_alias_never_hides_an_event_or_names_two():
    names = ["Stimulus/S  1", "Response/R  1", "Stimulus/S  2", "2", "left/go", "right/go"]
    aliases = short_names(Event(0, name) for name in names)
    assert aliases["1"] == aliases["S1"] == aliases["S 1"] == "Stimulus/S  1"
    assert not {"2", "go"} & set(aliases)
