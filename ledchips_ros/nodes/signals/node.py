"""The signals node: a vehicle's indicators, brake, reverse and position lamps, on any chips."""

from functools import partial
from typing import TYPE_CHECKING

from ledchips_ros.behaviors.signals.lamps import Signals, Turn
from ledchips_ros.behaviors.signals.settings import SCHEMA, check_priority
from ledchips_ros.behaviors.signals.vehicle import Vehicle
from ledchips_ros.errors import InputError
from ledchips_ros.msg import VehicleSignals
from ledchips_ros.nodes import qos
from ledchips_ros.nodes.base import LATCHED
from ledchips_ros.nodes.behaviors.base import BehaviorNode
from ledchips_ros.nodes.parameters import Parameters
from ledchips_ros.nodes.signals.autoware import Autoware
from ledchips_ros.nodes.timing import lease_time, ros_time
from ledchips_ros.settings import Values

if TYPE_CHECKING:
    from geometry_msgs.msg import Twist, TwistStamped


class SignalsNode(BehaviorNode):
    def __init__(
        self, name: str | None = None, namespace: str | None = None, given: Values | None = None
    ) -> None:
        super().__init__('signals', name, namespace, given)
        times = partial(lease_time, self), partial(ros_time, self)
        self._vehicle = Vehicle(self.values, self.sender, *times)
        self._vehicle.on_change = self._publish
        self._settings = Parameters(self, SCHEMA, self.values, self._preview, self._configure)
        self._state = qos.publisher(self, VehicleSignals, '~/state', LATCHED)
        self._shown: Signals | None = None
        self._failed: dict[str, str] = {}
        self.listen([VehicleSignals], '~/command', self._take_command)
        self._autoware = Autoware(self, self._vehicle)
        if self.values['cmd_vel.topic']:
            from geometry_msgs.msg import Twist, TwistStamped

            self.listen([Twist, TwistStamped], self.values['cmd_vel.topic'], self._take_velocity)
        self.refresh()

    def update(self) -> None:
        with self.network:
            self._vehicle.update()

    def waiting(self) -> bool:
        return self._vehicle.waiting

    def summary(self) -> str:
        state = self._vehicle.state
        names = (
            state.turn.name.lower() if k == 'turn' else k for k, v in state._asdict().items() if v
        )
        return ', '.join(names)

    def errors(self) -> list[str]:
        return self._vehicle.errors() + self._autoware.errors()

    def stop(self) -> None:
        super().stop()
        with self.network:
            self._vehicle.stop()

    def _publish(self) -> None:
        if (state := self._vehicle.state) != self._shown:
            self._shown = state
            message = VehicleSignals(**state._asdict() | {'turn': int(state.turn)})
            message.header.stamp = self.get_clock().now().to_msg()
            self._state.publish(message)
        self._autoware.update()
        if self._vehicle.failed != self._failed:
            self._failed = self._vehicle.failed
            self.report()

    def _preview(self, changes: Values) -> Values:
        parsed = SCHEMA.parse(changes)
        check_priority({**self.values, **parsed})
        return parsed

    def _configure(self, changes: Values) -> None:
        self.values = {**self.values, **SCHEMA.parse(changes)}
        self._vehicle.configure(self.values)
        self.refresh()

    def _take_command(self, message: VehicleSignals) -> None:
        if message.turn > Turn.RIGHT:
            raise InputError(f'turn is {message.turn}; give 0 (NONE), 1 (LEFT) or 2 (RIGHT)')
        signals = {name: getattr(message, name) for name in Signals._fields}
        self._vehicle.ask('command', **signals | {'turn': Turn(message.turn)})

    def _take_velocity(self, message: 'Twist | TwistStamped') -> None:
        twist = message.twist if hasattr(message, 'twist') else message
        self._vehicle.take_velocity(twist.linear.x, twist.linear.y, twist.angular.z)
