"""Figures over the epoch's time: Sync1, the ERP, Sync2, sub-bands and the difference wave."""

from dataclasses import replace

import numpy as np

from gw6stream._report import style, words
from gw6stream._report.panels import Panel, channel_labels, channel_map, stack
from gw6stream._report.style import Json

SYNC_UNIT = "100 × |Δr|"
_MIN_POINTS = 384
_POINTS_PER_CYCLE = 6
_THRESHOLD = {"color": style.VERMILION, "width": 1.5, "dash": "dash"}
_THIN = {"color": "rgba(91, 104, 117, 0.45)", "width": 0.8}


class CurvePanels:
    """The panels of one result. A `condition` is an entry of its `conditions` that has trials."""

    def __init__(self, result: Json) -> None:
        self._result = result
        self._analysis = result["settings"]["analysis"]
        self._times = np.asarray(result["times"])
        # Per-channel curves are thinned as far as their band allows, to keep the page light.
        smooth = result["sfreq"] / (_POINTS_PER_CYCLE * self._analysis["band_hz"][1])
        self._shown = slice(None, None, max(1, int(min(len(self._times) / _MIN_POINTS, smooth))))

    def figure(self, panels: list[Panel], height_px: int) -> Json:
        """The panels on one time axis, with the stimulus shaded."""
        name, span_s = words.shaded(self._result)
        marked = "outlined" if all(each.shapes for each in panels) else "shaded"
        xaxis = style.axis(
            f"Time from onset (s); {marked}: the {name}",
            range=self._analysis["epoch_s"],
            hoverformat=".3f",
        )
        shaded = [replace(each, shapes=each.shapes or [style.shade(*span_s)]) for each in panels]
        return stack(shaded, xaxis, height_px)

    def sync1(self, condition: Json) -> Panel:
        peak = condition["peak"]
        text = f"{peak['height']:.1f} at {words.milliseconds(peak['latency_s'])}"
        traces = [
            self._line(condition["sync1"], words.trials_shown(condition, self._analysis), 0),
            *self._threshold(condition, "threshold_sync1"),
            _dot(peak["latency_s"], peak["height"], text, style.BLUE),
        ]
        if residual := condition.get("residual"):
            traces.append(self._line(residual["sync1"], "residual", 3, width=1.5))
        return Panel("Sync1", _from_zero(SYNC_UNIT, traces), traces, 1.15)

    def erp(self, condition: Json) -> Panel:
        """Every channel's mean, with the one that holds the P300 picked out."""
        p300 = condition["p300"]
        chosen = self._result["channels"].index(p300["channel"]) if p300 else None
        traces = self._butterfly(condition["erp_uv"], chosen)
        if p300:
            text = f"{p300['amplitude_uv']:.1f} µV at {words.milliseconds(p300['latency_s'])}"
            traces.append(_dot(p300["latency_s"], p300["amplitude_uv"], text, style.INK))
        return Panel("Classic ERP", _microvolts(), traces)

    def erp_test(self, condition: Json) -> Panel:
        """What the test of the ERP looks at."""
        largest = np.abs(np.asarray(condition["erp"], dtype=float)).max(axis=0)
        stroke = {"color": style.INK, "width": 1.5}
        traces = [
            style.line(self._times, largest, "largest of any channel", stroke),
            *self._threshold(condition, "threshold_erp"),
        ]
        return Panel("Normalized ERP", _from_zero("|mean|, trial sd = 20", traces), traces, 0.7)

    def sync2(self, condition: Json, all_ticks: bool) -> Panel:
        values = np.asarray(condition["sync2"], dtype=float)
        yaxis, trace = channel_map(
            SYNC_UNIT,
            self._times[self._shown],
            self._result["channels"],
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

    def bands(self, condition: Json) -> Panel:
        traces = [
            self._line(curves["sync1"], style.label(band.replace("-", "–")), index, width=1.5)
            for index, (band, curves) in enumerate(condition["bands"].items())
        ]
        return Panel("Bands (Hz)", _from_zero(f"Sync1, {SYNC_UNIT}", traces), traces)

    def comparison(self) -> list[Panel]:
        """Sync1 of all conditions, and the difference wave. Two of them must have trials."""
        traces = [
            self._line(each["sync1"], f"{style.label(name, 20)} ({each['n_trials']})", index)
            for index, (name, each) in enumerate(self._result["conditions"].items())
            if each["n_trials"]
        ]
        difference = self._result["difference"]
        wave = np.asarray(difference["erp_uv"], dtype=float)
        first_s, last_s = self._analysis["response_s"]
        inside = (self._times > first_s) & (self._times < last_s)
        largest = int(np.abs(wave[:, inside]).max(axis=1).argmax())
        title = " minus ".join(style.label(name, 16) for name in difference["conditions"])
        return [
            Panel("Sync1", _from_zero(SYNC_UNIT, traces), traces),
            Panel(f"ERP: {title}", _microvolts(), self._butterfly(wave, largest)),
        ]

    def _line(self, values: list[float], name: str, index: int, width: float = 2.2) -> Json:
        return style.line(self._times, values, name, style.pen(index, width))

    def _threshold(self, condition: Json, key: str) -> list[Json]:
        """A level that holds within the response window only, so it is drawn only there."""
        detection = condition["detection"]
        if not detection or not detection["valid"] or detection[key] is None:
            return []
        span_s = self._analysis["response_s"]
        return [style.line(span_s, [detection[key]] * 2, "noise threshold", _THRESHOLD)]

    def _butterfly(self, erp_uv: list[list[float]] | np.ndarray, chosen: int | None) -> list[Json]:
        values, times = np.asarray(erp_uv, dtype=float), self._times[self._shown]
        names = channel_labels(self._result["channels"])
        grid = {"x0": float(times[0]), "dx": (self._shown.step or 1) / self._result["sfreq"]}
        traces = [
            {"type": "scatter", "mode": "lines", "y": row, "name": name, "line": _THIN}
            | grid
            | {"showlegend": False}
            for name, row in zip(names, style.numbers(values[:, self._shown], 2), strict=True)
        ]
        if chosen is not None:
            stroke = {"color": style.INK, "width": 2}
            traces.append(style.line(self._times, values[chosen], names[chosen], stroke))
        return traces


def sync2_top(condition: Json) -> float:
    """The top of the colour scale, which the map and the head share."""
    return max(0.01, *(max(value or 0.0 for value in row) for row in condition["sync2"]))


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
