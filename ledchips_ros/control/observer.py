"""What a controller tells its node."""

from ledchips_ros.control.faults import FaultLog
from ledchips_ros.control.views import LightView
from ledchips_ros.lighting.reports import NodeReport


class Observer:
    """Hears what happens, on the thread that steps the controller."""

    def on_lights(self, lights: list[LightView]) -> None:
        pass

    def on_claims(self, report: NodeReport) -> None:
        """The claims have changed, or a heartbeat is due."""

    def on_faults(self, faults: FaultLog) -> None:
        pass

    def on_settings(self) -> None:
        """The settings in effect may have changed."""

    def on_notice(self, text: str) -> None:
        """Something has happened that deserves a warning, but is no fault of the chip."""

    def on_transfer(self, text: str) -> None:
        """A transfer has ended, and `trace_bus` is set."""
