"""What a launch file must satisfy to run live."""

from gw6hardware._schedule import PROTOCOL_EVENTS
from gw6nodes._node_table import check_node_name, node_names
from gw6nodes._plan import EventPlan
from gw6stream._errors import Gw6Error
from gw6stream._intake import ALL_MARKERS
from gw6stream._settings import Launch


def for_live_use(launch: Launch) -> Launch:
    """Refuse what cannot work live, and name the conditions if the user has not."""
    source, stimulus = launch.source, launch.stimulus
    has_device = stimulus.tone.enabled or stimulus.led.enabled
    if has_device and source.has_markers:
        cure = "" if source.kind == "file" else ", or leave out source.lsl.markers"
        raise Gw6Error(
            "The markers come with the EEG, so this run gives no stimuli. Set "
            f"stimulus.tone.enabled and stimulus.led.enabled to false{cure}."
        )
    if launch.speed != 1 and (has_device or source.kind in ("cortex", "lsl")):
        raise Gw6Error("speed must be 1 with a real headset, stream, tone or LED box.")
    if launch.analysis.filter == "fft":
        raise Gw6Error("The fft filter needs the whole recording, so only `analyze` offers it.")
    if source.kind == "file" and len(source.file.paths) > 1:
        raise Gw6Error("A replay takes one file. `gw6stream analyze` pools several.")
    for name in launch.network.remote:
        check_node_name(name)
    if unused := set(launch.network.remote) - set(node_names(launch)):
        raise Gw6Error(f"network.remote names the {unused.pop()} node, which this run lacks.")
    if not launch.analysis.events and source.kind != "file":
        events = [ALL_MARKERS] if source.has_markers else PROTOCOL_EVENTS[stimulus.protocol]
        analysis = launch.analysis.model_copy(update={"events": events})
        launch = launch.model_copy(update={"analysis": analysis})
    names = launch.analysis.events if source.kind == "file" else EventPlan(launch).names
    if launch.stop_on_detection == "contrast" and len(names) < 2:
        raise Gw6Error(
            "stop_on_detection: contrast compares the first two conditions, and this run has one. "
            "Name two in analysis.events, or set it to true to stop at a response."
        )
    return launch
