"""What a launch file must satisfy to run live."""

from gw6hardware._schedule import PROTOCOL_EVENTS
from gw6nodes._node_table import check_node_name, node_names
from gw6nodes._plan import EventPlan
from gw6stream._errors import Gw6Error
from gw6stream._intake import (
    ALL_MARKERS,
)
from gw6stream._settings import Launch


def for_live_use(launch: Launch) -> Launch:
    """Refuse what cannot work live, and name the conditions if the user has not."""
    source, stimulus = launch.source, launch.stimulus
    real = source.kind in ("cortex", "lsl") or stimulus.tone.enabled or stimulus.led.enabled
    if launch.speed != 1 and real and source.kind != "file":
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
    if source.kind != "file":
        EventPlan(launch)
    return launch
