"""A methods paragraph that says what was done, given a result and its settings."""

from collections import Counter
from collections.abc import Iterator

from gw6stream._errors import listing
from gw6stream._report import words
from gw6stream._report.words import count, span
from gw6stream._results import RunResult
from gw6stream._settings import Analysis
from gw6stream._weighting import ERP_MARGIN_S, R_MARGIN_S

REFERENCE = (
    "Giroldini W, Pederzoli L, Bilucaglia M, Melloni S, Tressoldi P (2016). EURASIP Journal on "
    "Bioinformatics and Systems Biology 2016:11. doi:10.1186/s13637-016-0043-z"
)
_CLEANING = {
    None: "",
    "mask": "",
    "arsd": (
        "Large artifacts were shrunk in each channel of each epoch by ARSD until its standard "
        "deviation was at most 34 µV, which alters the correlations between channels."
    ),
    "sobi": (
        "High-amplitude prefrontal sources were removed from each trial after second-order blind "
        "identification (SOBI), which alters the correlations between channels and departs from "
        "the published GW6 method."
    ),
}
_WHITENING = (
    "Each epoch was then whitened by the symmetric inverse square root of a running correlation "
    "matrix of the channels, and moments of unusually high whitened power were given less weight. "
    "This alters the correlations between channels, and departs from the published GW6 method."
)
_STATISTICS = {
    "paper": "Sync1 (of at most 128 pairs) and the normalized ERP were tested by their maxima",
    "robust": (
        "The changes of r (in a fixed sample of the pairs) and the whitened ERP were tested "
        "by the maxima of their smoothed sums of squares"
    ),
}


def methods(result: RunResult) -> str:
    sentences = [
        _source(result),
        _stimuli(result),
        f"The data were analysed {'online' if result.live else 'offline'} with gw6stream "
        f"{result.version}, by its “{result.method}” method.",
        curve_methods(result),
        *_tests(result),
        _stopping(result),
    ]
    return " ".join(filter(None, sentences))


def curve_methods(result: RunResult, counts: bool = True) -> str:
    """From the EEG to the curves. Without `counts` it holds for anyone with these settings."""
    analysis = result.settings.analysis
    sentences = [
        _filter(result),
        f"Epochs ran from {span(analysis.epoch_s, 's')} around each onset.",
        _CLEANING[analysis.clean],
        _rejection(result),
        _kept(result) if counts else "",
        _WHITENING if result.method == "robust" else "",
        _gw6(result, counts),
        *_variants(analysis),
        f"The classic ERP is the {'weighted ' * analysis.masks}mean of the epochs in µV, and the "
        f"P300 its largest value on any channel from {span(analysis.p300_s, 's')}.",
    ]
    return " ".join(filter(None, sentences))


def file_names(result: RunResult) -> list[str]:
    """The recordings behind a result, without their folders."""
    named = [trial.file for trial in result.trials if trial.file]
    paths = result.settings.source.file.paths
    given = [path.replace("\\", "/").rpartition("/")[2] for path in paths]
    return given or list(dict.fromkeys(named))


def _source(result: RunResult) -> str:
    source, channels = result.settings.source, result.channels
    eeg = f"EEG ({len(channels)} channels at {result.sfreq:g} Hz: {listing(channels, 32)})"
    if words.emulated(result):
        through = " through an emulated Cortex service" if source.kind != "emulator" else ""
        return f"No person was recorded: the {eeg} was emulated{through}."
    if not result.live or source.kind == "file":
        verb = "replayed" if result.live else "read"
        return f"The {eeg} was {verb} from {listing(file_names(result), 8)}."
    origin = f"the Lab Streaming Layer stream “{source.lsl.eeg}”"
    if source.kind == "cortex":
        origin = "an Emotiv headset through the Cortex service"
    offset_s = source.cortex.offset_s if source.kind == "cortex" else source.lsl.offset_s
    shift = f", and its timestamps were shifted by {1000 * offset_s:+g} ms" if offset_s else ""
    return f"The {eeg} was recorded from {origin}{shift}."


def _stimuli(result: RunResult) -> str:
    stimulus = words.own_stimulus(result)
    if not stimulus:
        events = result.settings.analysis.events or list(result.conditions)
        return f"Onsets were taken from the markers {listing(f'“{name}”' for name in events)}."
    tone, oddball = stimulus.tone, stimulus.oddball
    if stimulus.protocol == "oddball":
        sound = (
            f"tones of {oddball.target_hz:g} Hz (targets) or {oddball.nontarget_hz:g} Hz "
            "(non-targets)"
        )
        timing = (
            f"In an oddball protocol, stimuli of {oddball.duration_s:g} s came at "
            f"{oddball.rate_hz:g} Hz in blocks of {oddball.block_size}, with "
            f"{oddball.targets} ± {oddball.target_spread} targets in a block"
        )
    else:
        sound = f"a {tone.frequency_hz:g} Hz tone"
        timing = (
            f"Stimuli lasted {stimulus.duration_s:g} s and began "
            f"{span(stimulus.interval_s, 's')} apart"
        )
    if stimulus.protocol == "feedback":
        sound += " (an octave lower for “wrong”)"
        timing += f", and a random {stimulus.wrong_share:.0%} of them signalled “wrong”"
    means = [sound] * tone.enabled + ["LED light"] * stimulus.led.enabled
    if not means:
        return f"{timing}; they were markers only, with no sound or light."
    return f"{timing}; they were presented as {' and '.join(means)}."


def _filter(result: RunResult) -> str:
    analysis = result.settings.analysis
    start = f"The EEG was band-passed from {span(analysis.band_hz, 'Hz')} without phase shift"
    if analysis.filter == "fft":
        return f"{start}, by an FFT mask over each whole recording."
    return (
        f"{start}, by a 4th-order Butterworth filter run forward and backward over each epoch "
        f"with up to {result.history_s:.3g} s before it and {result.lookahead_s:.3g} s after."
    )


def _rejection(result: RunResult) -> str:
    analysis = result.settings.analysis
    limit_uv = analysis.reject_uv
    rule = "No amplitude limit was applied"
    if limit_uv and analysis.masks:
        higher = " (or five robust standard deviations, if that was more)"
        rule = (
            f"Where a channel exceeded ±{limit_uv:g} µV{higher * (result.method == 'robust')}, it "
            f"was masked for {R_MARGIN_S:g} s on either side ({ERP_MARGIN_S:g} s for the ERP), and "
            "where two did at once, all were"
        )
    elif limit_uv:
        rule = f"Epochs in which any channel exceeded ±{limit_uv:g} µV were rejected"
    return f"{rule}."


def _kept(result: RunResult) -> str:
    analysis, conditions = result.settings.analysis, result.conditions
    kept = listing(
        f"{each.n_trials} of {count(each.n_markers, 'trial')} for “{name}”"
        + (f" with a coverage of {each.coverage:.0%}" if analysis.masks and each.coverage else "")
        for name, each in conditions.items()
    )
    dropped = sum((Counter(each.dropped) for each in conditions.values()), Counter[str]())
    reasons = listing(f"{number} {reason}" for reason, number in dropped.most_common())
    return f"The analysis kept {kept}" + (f" (dropped: {reasons})." if dropped else ".")


def _gw6(result: RunResult, counts: bool) -> str:
    analysis, sfreq = result.settings.analysis, result.sfreq
    n_window = 2 * round(analysis.window_s * sfreq / 2) + 1
    n_pairs = len(result.channels) * (len(result.channels) - 1) // 2
    pairs, window = "the channel pairs", words.milliseconds(analysis.window_s)
    if counts:
        pairs = count(n_pairs, "channel pair")
        window = f"{n_window} samples ({words.milliseconds(n_window / sfreq)})"
    normalized = "each channel of an epoch was normalized to a standard deviation of 20, and "
    return (
        f"Following GW6 (Giroldini et al., 2016), {normalized * (result.method == 'paper')}"
        f"Pearson's r was computed for each of {pairs} in a sliding window of {window} and "
        "averaged over trials. Sync1 is 100 times "
        "the absolute change of r from its mean outside the response window "
        f"({span(analysis.response_s, 's')}), averaged over all pairs; Sync2 is the same over "
        "the pairs of one channel."
    )


def _variants(analysis: Analysis) -> list[str]:
    bands = listing(f"{low:g}–{high:g}" for low, high in analysis.subbands_hz)
    sentences = {
        "last_trials": f"The curves average only the last {analysis.last_trials} kept trials.",
        "forgetting": f"Each trial scaled the weight of earlier ones by {analysis.forgetting}.",
        "smooth": "The curves were smoothed with the weights 1/4, 1/2, 1/4.",
        "residual": "The residual repeats GW6 after subtracting the mean epoch from every epoch.",
        "subbands_hz": f"GW6 was repeated on the same trials in the bands {bands} Hz.",
    }
    return [sentence for key, sentence in sentences.items() if getattr(analysis, key)]


def _tests(result: RunResult) -> Iterator[str]:
    yield (
        f"{_STATISTICS[result.method]} in the response window, against 999 random sign flips of "
        "the trials, with closely spaced trials flipped as a block. A response was declared by a "
        "sequential rule that holds false alarms to 5% per condition over both tests and all looks."
    )
    if result.contrast:
        first, second = result.contrast.conditions
        yield (
            f"The same tests and rule were applied to the difference between “{first}” and "
            f"“{second}”, for Sync1 before taking absolute values."
        )
    conditions = result.conditions.items()
    if locked := [f"“{name}”" for name, each in conditions if each.artifact_locked]:
        yield (
            f"Artifacts followed the onsets of {listing(locked)} more often than chance allows, "
            "judged against random rotations of each trial in time."
        )


def _stopping(result: RunResult) -> str:
    if not result.complete:
        return "The run did not reach its end."
    if result.live and result.settings.stop_on_detection:
        what = "difference" if result.settings.stop_on_detection == "contrast" else "response"
        return f"The run was set to stop once a {what} was declared."
    return ""
