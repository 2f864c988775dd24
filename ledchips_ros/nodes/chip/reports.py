"""What a chip node tells the world: its state, its faults, diagnostics and the log."""

import math
import time
from collections.abc import Callable

from rclpy.node import Node

from ledchips_ros.chips.device import LightDevice
from ledchips_ros.chips.findings import Finding
from ledchips_ros.chips.ratings import Advice
from ledchips_ros.control.faults import FaultLog, FaultRecord
from ledchips_ros.control.observer import Observer
from ledchips_ros.control.reporter import NO_CLOCK
from ledchips_ros.control.views import LightView
from ledchips_ros.control.watchdog import STUCK, Watchdog
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.reports import NodeReport
from ledchips_ros.msg import ClaimReport, Fault, FaultStatus, LightState, LightStates
from ledchips_ros.nodes import qos
from ledchips_ros.nodes.base import (
    LATCHED,
    Diagnostics,
    Refusals,
    level_for,
    steady_timer,
    to_stamp,
)
from ledchips_ros.nodes.clients.report_messages import to_report_message

LOG_INTERVAL = 1.0
"""A refusal or a notice may come with every command, so at most one in this time is logged."""


class Reports(Observer):
    """Each list here has one thread that replaces it whole, so that any thread can read it."""

    def __init__(
        self,
        node: Node,
        driver: LightDevice,
        is_active: Callable[[], bool],
        lacks_clock: Callable[[], bool],
        on_settings: Callable[[], None],
        stuck_report: Callable[[], NodeReport],
    ) -> None:
        self._node = node
        self._driver = driver
        self._is_active = is_active
        self._lacks_clock = lacks_clock
        self._on_settings = on_settings
        self._stuck_report = stuck_report
        self.watchdog = Watchdog()
        self._faults = FaultLog()
        self._claims = qos.publisher(node, ClaimReport, '~/claims', LATCHED)  # see network.py
        self._state = qos.publisher(node, LightStates, '~/state', LATCHED)
        self._fault = qos.publisher(node, FaultStatus, '~/fault', LATCHED)
        self._diagnostics = Diagnostics(node, f'{driver.values["type"]} at {driver.place}')
        self._active: list[Finding] = []
        self._latched: list[Finding] = []
        self._warnings: list[str] = []
        self._refusals = Refusals()
        self._notices = Refusals()
        self._logged_at = {self._refusals: -math.inf, self._notices: -math.inf}
        steady_timer(node, 1.0, self._every_second)

    def on_lights(self, lights: list[LightView]) -> None:
        message = LightStates(lights=[_light_state(light) for light in lights])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._state.publish(message)

    def on_claims(self, report: NodeReport) -> None:
        self.watchdog.feed()
        self._claims.publish(to_report_message(report, self._node))

    def on_settings(self) -> None:
        self._on_settings()

    def on_faults(self, faults: FaultLog) -> None:
        earlier, self._active = self._active, [record.finding for record in faults.active]
        self._latched = [record.finding for record in faults.latched]
        for finding in self._active:
            if finding not in earlier:
                self._node.get_logger().error(finding.text)
        if earlier and not self._active and self._is_active():  # stopping cures nothing
            self._node.get_logger().info('no fault is active any more')
        self.publish_faults(faults)
        self._publish_diagnostics()

    def on_notice(self, text: str) -> None:
        self._notices.add(text)
        self._warn(self._notices, self._notices.last)

    def on_transfer(self, text: str) -> None:
        self._node.get_logger().info(text)

    def refuse(self, error: Exception, sender_knows: bool = False) -> None:
        self._refusals.add(error, sender_knows)
        self._warn(self._refusals, f'refused a command: {self._refusals.last}')

    def _warn(self, kind: Refusals, text: str) -> None:
        if (now := time.monotonic()) - self._logged_at[kind] >= LOG_INTERVAL:
            self._logged_at[kind] = now
            self._node.get_logger().warning(text)
            self._publish_diagnostics()

    def _every_second(self) -> None:
        if self.watchdog.tick():
            self.publish_faults(self._faults)
            if self.watchdog.faults:
                self._node.get_logger().error(STUCK.text)
        if self.watchdog.faults:
            self._claims.publish(to_report_message(self._stuck_report(), self._node))
        self.update_warnings()
        self._publish_diagnostics()

    def update_warnings(self) -> None:
        """Log what the driver has newly found doubtful. Only the executor's thread calls this."""
        earlier = self._warnings
        try:
            self._warnings = self._driver.warnings()
        except InputError as error:  # a setting is at odds with what the chip now holds
            self._warnings = [str(error)]
        if self._lacks_clock():
            self._warnings = [*self._warnings, NO_CLOCK]
        for warning in self._warnings:
            if warning not in earlier:
                self._node.get_logger().warning(warning)

    def publish_faults(self, faults: FaultLog) -> None:
        self._faults, stuck = faults, self.watchdog.faults
        now = self._node.get_clock().now()
        offset = now.nanoseconds / 1e9 - time.time()  # other than zero under simulated time
        message = FaultStatus(
            chip=self._driver.values['type'],
            ok=not (stuck or faults.active),
            active=[_fault(record, offset) for record in stuck + faults.active],
            latched=[_fault(record, offset) for record in stuck + faults.latched],
        )
        message.header.stamp = now.to_msg()
        self._fault.publish(message)

    def _publish_diagnostics(self) -> None:
        stuck = [STUCK] if self.watchdog.faults else []
        errors = [finding.text for finding in stuck + self._active]
        warnings = [text for text in self._warnings if not isinstance(text, Advice)]
        if self._notices.recent:
            warnings.append(self._notices.last)
        if self._refusals.recent:
            warnings.append(f'refused a command: {self._refusals.last}')
        doubts = self._warnings or self._notices.recent or self._refusals.recent_unknown
        text = '; '.join(errors or warnings) or ('ok' if self._is_active() else 'not active')
        values = {
            'latched faults': ', '.join(finding.label for finding in self._latched),
            'refused commands': self._refusals.count,
            'last refusal': self._refusals.last,
            'warnings': '; '.join(self._warnings),
        }
        self._diagnostics.publish(
            level_for(errors, warnings), level_for(errors, doubts), text, values
        )


def _fault(record: FaultRecord, offset: float) -> Fault:
    return Fault(
        code=int(record.finding.code),
        output=record.finding.output,
        message=record.finding.message,
        first_seen=to_stamp(max(record.first_seen + offset, 0.0)),
        last_seen=to_stamp(max(record.last_seen + offset, 0.0)),
        count=record.count,
    )


def _light_state(light: LightView) -> LightState:
    red, green, blue = light.color
    return LightState(
        name=light.name,
        source=light.source,
        priority=light.priority,
        pattern=light.pattern,
        red=red,
        green=green,
        blue=blue,
        on_chip=light.on_chip,
        outputs=list(light.outputs),
    )
