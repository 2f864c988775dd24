"""The signals node: a vehicle's indicators, brake, reverse and position lamps, on any chips."""

from functools import partial
from typing import TYPE_CHECKING

from ledchips_ros.behaviors.signals.lamps import HAZARD, Signaller, Signals, Turn
from ledchips_ros.behaviors.signals.motion import Motion
from ledchips_ros.behaviors.signals.settings import SCHEMA
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.requests import ALL, by_node, split_light
from ledchips_ros.msg import Fault, FaultStatus, VehicleSignals
from ledchips_ros.nodes import qos
from ledchips_ros.nodes.base import LATCHED
from ledchips_ros.nodes.behaviors.base import BehaviorNode
from ledchips_ros.nodes.clients.members import Members
from ledchips_ros.nodes.parameters import Parameters
from ledchips_ros.nodes.signals.autoware import Autoware
from ledchips_ros.nodes.timing import lease_time, ros_time
from ledchips_ros.settings import Values, group

if TYPE_CHECKING:
    from geometry_msgs.msg import Twist, TwistStamped

LAMP_FAULTS = {Fault.LED_OPEN: 'open', Fault.LED_SHORT: 'shorted'}


class SignalsNode(BehaviorNode):
    """Commands the members of a group directly, so a lamp outlives the node of its group."""

    def __init__(
        self, name: str | None = None, namespace: str | None = None, given: Values | None = None
    ) -> None:
        super().__init__('signals', name, namespace, given)
        self._members = Members(self, self._meet_lamps, self._take_lights)
        self._signaller = Signaller(
            self.values, self.get_name()[:128], lease_time(self), self._members.expand
        )
        self._settings = Parameters(self, SCHEMA, self.values, SCHEMA.parse, self._configure)
        self._state = qos.publisher(self, VehicleSignals, '~/state', LATCHED)
        self._shown: Signals | None = None
        self._lamps: dict[str, tuple[str, ...]] = {}
        self._faults: dict[str, list[Fault]] = {}
        self._failed: dict[str, str] = {}
        self._groups = [
            n for n, light in map(split_light, self._signaller.listed()) if light == ALL
        ]
        for group_name in self._groups:
            self._members.follow(group_name)
        self._meet_lamps()
        self.listen([VehicleSignals], '~/command', self._take_command)
        self._autoware = Autoware(self, self._ask)
        self._motion: Motion | None = None
        if self.values['cmd_vel.topic']:
            from geometry_msgs.msg import Twist, TwistStamped

            self._motion = Motion(group(self.values, 'cmd_vel'))
            self.listen([Twist, TwistStamped], self.values['cmd_vel.topic'], self._take_velocity)
        self._configure({})

    def update(self) -> None:
        now = lease_time(self)
        if self._motion:
            self._signaller.take('motion', now, **self._motion.signals(now)._asdict())
        state = self._signaller.update(now, ros_time(self))
        if state != self._shown:
            self._shown = state
            self._claim()
            message = VehicleSignals(**state._asdict() | {'turn': int(state.turn)})
            message.header.stamp = self.get_clock().now().to_msg()
            self._state.publish(message)
            self._autoware.report(state)

    def waiting(self) -> bool:
        return bool(self.values['command_timeout'] or (self._motion and not self._motion.at_rest))

    def summary(self) -> str:
        state = self._signaller.state
        names = (
            state.turn.name.lower() if k == 'turn' else k for k, v in state._asdict().items() if v
        )
        return ', '.join(names)

    def errors(self) -> list[str]:
        errors = [f'the lamp {lamp} is {how}' for lamp, how in self._failed.items()]
        if self._signaller.timed_out:
            errors.append(f'no command for {self.values["command_timeout"]:g} s; showing hazard')
        return errors + self._autoware.errors

    def warnings(self) -> list[str]:
        unknown = (name for name in self._groups if not self._members.paths(name))
        return [f'the group {name} is not there' for name in unknown if self.discovered]

    def _claim(self) -> None:
        if not self._stopped:
            self.leases.hold_only(self._signaller.requests(self._failed))

    def _configure(self, changes: Values) -> None:
        self.values = self._signaller.values = {**self.values, **SCHEMA.parse(changes)}
        self.refresh()
        self._claim()

    # Commands.

    def _ask(self, origin: str, **signals: object) -> None:
        self._signaller.take(origin, lease_time(self), **signals)

    def _take_command(self, message: VehicleSignals) -> None:
        if message.turn > Turn.RIGHT:
            raise InputError(f'turn is {message.turn}; give 0 (NONE), 1 (LEFT) or 2 (RIGHT)')
        signals = {name: getattr(message, name) for name in Signals._fields}
        self._ask('command', **signals | {'turn': Turn(message.turn)})

    def _take_velocity(self, message: 'Twist | TwistStamped') -> None:
        assert self._motion
        twist = message.twist if hasattr(message, 'twist') else message
        self._motion.take(twist.linear.x, twist.linear.y, twist.angular.z, lease_time(self))

    # What the chips and groups say.

    def _meet_lamps(self) -> None:
        """Follow the chips that have lamps, which become more as the groups name their members."""
        self._lamps = by_node(self._signaller.lamps())
        for chip in self._lamps:
            if chip not in self._faults:
                self._faults[chip] = []
                self.leases.connect(chip)
                self._members.follow(chip)
                take = partial(self._take_faults, chip)
                self.create_subscription(FaultStatus, f'{chip}/fault', take, LATCHED)
        self._claim()

    def _take_lights(self, chip: str) -> None:
        if chip not in self._lamps:
            return
        self._find_failures()
        hazards = [
            light.name
            for light in self._members.states(chip).values()
            if (light.source, light.pattern) == (self._signaller.source, HAZARD)
        ]
        if hazards and not self._signaller.commanded and not self._signaller.state.hazard:
            self._signaller.inherit_hazard()
            self.refresh()
        # Hazard is no lease, so it would stay for ever if its release was lost on the way.
        held = {n.casefold() for r in self.leases.held if r.node == chip for n in r.lights}
        if stale := [name for name in hazards if name.casefold() not in held]:
            self.leases.release(chip, stale, self._signaller.source)

    def _take_faults(self, chip: str, message: FaultStatus) -> None:
        self._faults[chip] = [fault for fault in message.active if fault.code in LAMP_FAULTS]
        self._find_failures()

    def _find_failures(self) -> None:
        """A chip that cannot tell which of its LEDs failed puts all its lamps in doubt."""
        failed = {
            f'{chip}/{lamp}': LAMP_FAULTS[fault.code]
            for chip, lamps in self._lamps.items()
            for fault in self._faults[chip]
            for lamp in lamps
            if (light := self._members.states(chip).get(lamp.casefold()))
            and fault.output in ('', *light.outputs)
        }
        if failed != self._failed:
            self._failed = failed
            self._claim()
            self.report()
