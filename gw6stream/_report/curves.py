"""Figures over the epoch's time: Sync1, the ERP, Sync2, coverage, sub-bands and the contrast."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from gw6stream._report import style, verdicts, words
from gw6stream._report.panels import Panel, channel_labels, channel_map, stack
from gw6stream._report.style import Json
from gw6stream._results import ConditionResult, ContrastResult, Peak, RunResult, Verdict

SYNC_UNIT = "100 × |Δr|"
_MIN_POINTS = 384
_POINTS_PER_CYCLE = 6
_COARSE = 8  # the level of chance changes slowly
_THRESHOLD = {"color": style.VERMILION, "width": 1.5, "dash": "dash"}
_THIN = {"color": "rgba(91, 104, 117, 0.45)", "width": 0.8}
_CHANCE = {"color": style.MUTED, "width": 1}
_BOLD = {"color": style.INK, "width": 1.5}
_SPARSE = "rgba(91, 104, 117, 0.22)"


class CurvePanels:
    """The panels of one result. A `condition` is one of its `conditions` that has trials."""

    def __init__(self, result: RunResult) -> None:
        self._result = result
        self._analysis = result.settings.analysis
        self._times = result.times
        # Per-channel curves are thinned as far as their band allows, to keep the page light.
        smooth = result.sfreq / (_POINTS_PER_CYCLE * self._analysis.band_hz[1])
        self._shown = slice(None, None, max(1, int(min(len(self._times) / _MIN_POINTS, smooth))))

    def figure(self, panels: list[Panel], height_px: int) -> Json:
        """The panels on one time axis, with the stimulus shaded."""
        name, span_s = words.shaded(self._result)
        marked = "outlined" if all(each.shapes for each in panels) else "shaded"
        xaxis = style.axis(
            f"Time from onset (s); {marked}: the {name}",
            range=self._analysis.epoch_s,
            hoverformat=".3f",
        )
        shaded = [replace(each, shapes=each.shapes or [style.shade(*span_s)]) for each in panels]
        return stack(shaded, xaxis, height_px)

    def sync1(self, condition: ConditionResult) -> Panel:
        name = words.trials_shown(condition, self._analysis)
        curve = self._without(condition.sparse_s, _given(condition.sync1))
        traces = [self._line(curve, name, 0), *self._judged(condition.peak, condition.detection)]
        latest_only = self._analysis.last_trials or self._analysis.forgetting
        if condition.coverage_by_time is not None and not latest_only:  # it rises where data lack
            floor = self._without(condition.sparse_s, _given(condition.sync1_floor))
            traces.append(
                style.tagged_line(self._times[::_COARSE], floor[::_COARSE], "chance", _CHANCE, 0.85)
            )
        if condition.residual:
            residual = self._without(condition.sparse_s, condition.residual.sync1)
            traces.append(self._line(residual, "residual", 3, width=1.5))
        yaxis = self._sync1_axis(traces)
        traces += _sparse(condition.sparse_s, yaxis["range"][1])
        return Panel(f"Sync1, {self._result.method} method", yaxis, traces, 1.5)

    def erp(self, condition: ConditionResult) -> Panel:
        """Every channel's mean, with the one that holds the P300 picked out."""
        p300 = condition.p300
        chosen = self._result.channels.index(p300.channel) if p300 else None
        traces = self._butterfly(self._known(_given(condition.erp_uv), condition), chosen)
        if p300 and verdicts.is_p300(condition, self._times):
            text = f"{p300.amplitude_uv:.1f} µV at {words.milliseconds(p300.latency_s)}"
            traces.append(_dot(p300.latency_s, p300.amplitude_uv, text, style.INK))
        return Panel("Classic ERP", _microvolts(), traces)

    def erp_test(self, condition: ConditionResult) -> Panel:
        """What the test of the ERP looks at."""
        return self._erp_test(condition.erp_tested(), condition.detection, "")

    def coverage(self, condition: ConditionResult) -> list[Panel]:
        """The share of the data that counts at each time, if anything was masked."""
        shares = condition.coverage_by_time
        if shares is None:
            return []
        area = {"fill": "tozeroy", "fillcolor": "rgba(0, 158, 115, 0.15)", "showlegend": False}
        trace = self._line(100 * shares, "coverage", 2, width=1.5) | area
        yaxis = style.axis("%", range=[0, 105], tickvals=[0, 50, 100], hoverformat=".0f")
        return [Panel("Coverage", yaxis, [trace], 0.4)]

    def sync2(self, condition: ConditionResult, all_ticks: bool) -> Panel:
        values = self._without(condition.sparse_s, _given(condition.sync2))
        yaxis, trace = channel_map(
            SYNC_UNIT,
            self._times[self._shown],
            self._result.channels,
            values[:, self._shown],
            all_ticks,
            zmin=0,
            zmax=sync2_top(condition),
            hovertemplate="%{y}, %{x} s: %{z}<extra></extra>",
        )
        edges = {"layer": "above", "fillcolor": "rgba(0,0,0,0)"}
        line = {"color": "white", "width": 1, "dash": "dot"}
        outline = style.shade(*words.shaded(self._result)[1]) | edges | {"line": line}
        return Panel("Sync2", yaxis, [trace], 1.15, [outline])

    def bands(self, condition: ConditionResult) -> Panel:
        traces = []
        for index, (band, curves) in enumerate((condition.bands or {}).items()):
            curve = self._without(condition.sparse_s, curves.sync1)
            traces.append(self._line(curve, style.label(band.replace("-", "–")), index, width=1.5))
        return Panel("Bands (Hz)", _from_zero(f"Sync1, {SYNC_UNIT}", traces), traces)

    def comparison(self) -> list[Panel]:
        """The difference between two conditions. A result without a `difference` has none."""
        difference, contrast = self._result.difference, self._result.contrast
        if difference is None:
            return []
        wave_uv, (first_s, last_s) = self.difference_uv(), self._analysis.response_s
        inside = (self._times > first_s) & (self._times < last_s)
        largest = int(np.abs(np.nan_to_num(wave_uv[:, inside])).max(axis=1).argmax())
        title = " minus ".join(style.label(name, 16) for name in difference.conditions)
        wave = Panel(f"ERP: {title}", _microvolts(), self._butterfly(wave_uv, largest))
        if contrast is None:
            return [self.each_sync1(), wave]
        tested = self._erp_test(contrast.erp_tested, contrast, " difference")
        return [self._contrast_sync1(contrast), wave, tested]

    def difference_uv(self) -> np.ndarray:
        """The difference wave, with gaps where either condition has too little data."""
        difference = self._result.difference
        assert difference
        first, second = (self._result.conditions[name] for name in difference.conditions)
        return self._known(self._known(difference.erp_uv, first), second)

    def each_sync1(self) -> Panel:
        """Sync1 of all conditions. Their floors differ with their numbers of trials."""
        traces = [
            self._line(
                self._without(each.sparse_s, each.sync1),
                f"{style.label(name, 20)} ({each.n_trials})",
                index,
            )
            for index, (name, each) in enumerate(self._result.conditions.items())
            if each.sync1 is not None
        ]
        return Panel("Sync1", _from_zero(SYNC_UNIT, traces), traces)

    def _contrast_sync1(self, contrast: ContrastResult) -> Panel:
        compared = [self._result.conditions[name] for name in contrast.conditions]
        sparse_s = [span for each in compared for span in each.sparse_s]
        name = " against ".join(str(each.n_trials) for each in compared) + " trials"
        curve = self._without(sparse_s, contrast.sync1)
        traces = [self._line(curve, name, 0), *self._judged(contrast.peak, contrast)]
        yaxis = self._sync1_axis(traces)
        traces += _sparse(sparse_s, yaxis["range"][1])
        return Panel(f"Sync1 of the difference, {self._result.method}", yaxis, traces, 1.15)

    def _erp_test(self, tested: np.ndarray, verdict: Verdict | None, of: str) -> Panel:
        title, name, unit = "Normalized ERP", "largest of any channel", "|mean|, trial sd = 20"
        if self._result.method == "robust":
            title, name, unit = "Whitened ERP", "RMS over channels", "Noise sd = 1"
        level = verdict.threshold_erp if verdict else None
        traces = [style.line(self._times, tested, name, _BOLD), *self._threshold(level)]
        return Panel(title + of, _from_zero(unit, traces), traces, 0.7)

    def _judged(self, peak: Peak | None, verdict: Verdict | None) -> list[Json]:
        """Sync1's threshold, and a label on its peak if that lies above."""
        traces = self._threshold(verdict.threshold_sync1 if verdict else None)
        if peak and verdicts.is_peak(peak, verdict):
            text = f"{peak.height:.1f} at {words.milliseconds(peak.latency_s)}"
            traces.append(_dot(peak.latency_s, peak.height, text, style.BLUE))
        return traces

    def _line(self, values: ArrayLike, name: str, index: int, width: float = 2.2) -> Json:
        return style.line(self._times, values, name, style.pen(index, width))

    def _threshold(self, level: float | None) -> list[Json]:
        """A level that holds within the response window only, so it is drawn only there."""
        if level is None:
            return []
        return [style.line(self._analysis.response_s, [level] * 2, "noise threshold", _THRESHOLD)]

    def _without(self, spans_s: list[list[float]], values: np.ndarray) -> np.ndarray:
        """With gaps where there is too little data."""
        hidden = np.zeros(len(self._times), dtype=bool)
        for first_s, last_s in spans_s:
            hidden |= (self._times >= first_s) & (self._times <= last_s)
        return np.where(hidden, np.nan, values)

    def _known(self, erp: np.ndarray, condition: ConditionResult) -> np.ndarray:
        if not any(condition.erp_sparse_s):
            return erp
        rows = zip(condition.erp_sparse_s, erp, strict=True)
        return np.array([self._without(spans_s, row) for spans_s, row in rows])

    def _sync1_axis(self, traces: list[Json]) -> Json:
        """Whitening gives Sync1 a high and even floor. From zero, a response would look flat."""
        yaxis = _from_zero(SYNC_UNIT, traces)
        levels = [y for trace in traces for y in trace["y"] if y > 0]
        if self._result.method != "robust" or not levels:
            return yaxis
        room = max(0.25 * (max(levels) - min(levels)), 0.05 * max(levels))
        return yaxis | {"range": [max(0.0, min(levels) - room), max(levels) + room]}

    def _butterfly(self, erp_uv: np.ndarray, chosen: int | None) -> list[Json]:
        times, names = self._times[self._shown], channel_labels(self._result.channels)
        grid = {"x0": float(times[0]), "dx": (self._shown.step or 1) / self._result.sfreq}
        traces = [
            {"type": "scatter", "mode": "lines", "y": row, "name": name, "line": _THIN}
            | grid
            | {"showlegend": False}
            for name, row in zip(names, style.numbers(erp_uv[:, self._shown], 2), strict=True)
        ]
        if chosen is not None:
            stroke = _BOLD | {"width": 2}
            traces.append(style.line(self._times, erp_uv[chosen], names[chosen], stroke))
        return traces


def sync2_top(condition: ConditionResult) -> float:
    """The top of the colour scale, which the map and the head share."""
    return max(0.01, float(np.nan_to_num(_given(condition.sync2)).max()))


def _given(curves: np.ndarray | None) -> np.ndarray:
    if curves is None:
        raise ValueError("a condition that has trials lacks a curve")
    return curves


def _sparse(spans_s: list[list[float]], top: float) -> list[Json]:
    """Grey bars over the times that have too little data."""
    if not spans_s:
        return []
    x = [time_s for first, last in spans_s for time_s in (first, first, last, last, np.nan)]
    y = [0, top, top, 0, np.nan] * len(spans_s)
    bars = {"fill": "toself", "fillcolor": _SPARSE, "hoverinfo": "name"}
    return [style.line(x, y, "too little data", {"width": 1, "color": _SPARSE}, **bars)]


def _dot(x: float, y: float, text: str, color: str) -> Json:
    return {
        **{"type": "scatter", "mode": "markers+text", "x": [x], "y": [y], "text": [f"  {text}"]},
        **{"textposition": "top right", "textfont": {"size": 11, "color": color}},
        "marker": {"size": 8, "color": color, "line": {"color": "white", "width": 1}},
        **{"showlegend": False, "hoverinfo": "skip", "cliponaxis": False},
    }


def _from_zero(title: str, traces: list[Json]) -> Json:
    """A y axis with room above the highest point for its label."""
    top = max((y for trace in traces for y in trace["y"] if y > 0), default=1.0)
    return style.axis(title, range=[0, 1.18 * top], hoverformat=".2f")


def _microvolts() -> Json:
    return style.axis("Amplitude (µV)", zeroline=True, zerolinecolor=style.RULE, hoverformat=".2f")
