"""Small recordings in each format, made for the test at hand."""

from collections import Counter

import numpy as np

from gw6stream._files.readers import open_recording
from gw6stream._settings import Files

EPOC = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]


def opened(path, **options):
    return open_recording(path, Files(**options))


def noise(n_samples, n_channels, level=0.0):
    return (level + np.random.default_rng(0).normal(0, 20, (n_samples, n_channels))).round(2)


def whole(recording):
    """All stamps and samples, after checking what every reader promises of them."""
    chunks = list(recording.chunks())
    stamps = np.concatenate([chunk.stamps for chunk in chunks])
    samples = np.concatenate([chunk.samples for chunk in chunks])
    assert samples.dtype == np.float32
    assert samples.shape == (len(stamps), len(recording.channels))
    assert stamps[0] == 0
    assert (np.diff(stamps) > 0).all()
    assert not np.isinf(samples).any()
    return stamps, samples


def gaps(recording):
    """The index of each sample that follows a gap."""
    return (np.flatnonzero(np.diff(whole(recording)[0]) * recording.sfreq > 1.5) + 1).tolist()


def counts(recording):
    return dict(Counter(event.name for event in recording.events))


def at_samples(recording):
    return [(round(time * recording.sfreq), name) for time, name in recording.events]


def table(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def saved(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def info_xml(name, kind, labels, sfreq, channel_format, *, unit="", desc=""):
    channels = "".join(f"<channel><label>{x}</label><unit>{unit}</unit></channel>" for x in labels)
    return (
        f'<?xml version="1.0"?><info><name>{name}</name><type>{kind}</type>'
        f"<channel_count>{len(labels)}</channel_count><nominal_srate>{sfreq}</nominal_srate>"
        f"<channel_format>{channel_format}</channel_format>"
        f"<desc><channels>{channels}</channels>{desc}</desc></info>"
    )


def edf(signals, n_records, *, unit="uV", record_onsets=None):
    """Whole-number signals in one-second records; with `record_onsets`, as EDF+D."""
    blocks = {k: np.asarray(v).astype("<i2").reshape(n_records, -1) for k, v in signals.items()}
    if record_onsets:
        lists = b"".join(f"+{onset}\x14\x14".encode().ljust(16, b"\0") for onset in record_onsets)
        blocks["EDF Annotations"] = np.frombuffer(lists, "<i2").reshape(n_records, -1)
    n = len(blocks)
    fields = [(0, 8), ("X X X X", 80), ("", 80), ("01.01.20", 8), ("00.00.00", 8)]
    fields += [(256 * (n + 1), 8), ("EDF+D" if record_onsets else "", 44)]
    fields += [(n_records, 8), (1, 8), (n, 4), *((label, 16) for label in blocks)]
    for value, width in [("", 80), (unit, 8), *[(-32768, 8), (32767, 8)] * 2, ("", 80)]:
        fields += [(value, width)] * n
    fields += [(block.shape[1], 8) for block in blocks.values()] + [("", 32)] * n
    header = "".join(str(value).ljust(width) for value, width in fields)
    return header.encode() + np.hstack(list(blocks.values())).tobytes()
