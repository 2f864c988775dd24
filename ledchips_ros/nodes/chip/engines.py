"""The LP5562's engines: users' programs, their control, and their interrupts."""

from ledchips_ros.chips.lp5562.driver import EngineEnded, Lp5562Driver
from ledchips_ros.chips.lp5562.engine.machine import Execution
from ledchips_ros.chips.lp5562.runs import UserProgram
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.claims import Terms
from ledchips_ros.msg import EngineEvent
from ledchips_ros.nodes import qos
from ledchips_ros.nodes.chip.core import ChipCore
from ledchips_ros.srv import ControlEngines, LoadProgram

_Request = ControlEngines.Request
_ACTIONS = {
    _Request.STATUS: None,
    _Request.RUN: Execution.RUN,
    _Request.HOLD: Execution.HOLD,
    _Request.STEP: Execution.STEP,
    _Request.EXECUTE: Execution.EXECUTE,
    _Request.SET_PC: None,
}


class EngineServices:
    def __init__(self, node: ChipCore) -> None:
        assert isinstance(node.driver, Lp5562Driver)
        self._node = node
        self._driver = node.driver
        self._events = qos.publisher(node, EngineEvent, '~/engine_events', 10)
        self._driver.listeners.append(self._publish_event)
        node.serve(LoadProgram, '~/load_program', self._load)
        node.serve(ControlEngines, '~/control_engines', self._control)

    def _publish_event(self, event: object) -> None:
        if isinstance(event, EngineEnded):
            message = EngineEvent(engine=event.engine, source=event.source)
            message.header.stamp = self._node.get_clock().now().to_msg()
            self._events.publish(message)

    def _load(self, request: LoadProgram.Request, reply: LoadProgram.Response) -> None:
        store, controller = self._node.store, self._node.controller
        if request.release:
            named = set(''.join(request.outputs).upper()) & set(self._driver.chip.outputs)
            store.release(store.lights_with(named), request.source)
            controller.step()
            reply.message = 'released'
            return
        from ledchips_ros.importers.programs.loading import read_user_program

        program, outputs, reply.warnings = read_user_program(request.program, list(request.outputs))
        lights = store.lights_with(outputs)
        replaced = {output for light in lights.split(',') for output in store.lights[light]}
        self._driver.check_engines_free(program, replaced)
        terms = Terms(request.source, request.priority, request.timeout)
        claim = store.claim(program, lights, terms)
        assert claim  # only a command with a ticket can come too late
        on_chip, why_not = controller.placement(claim)
        if not controller.supervisor.online:  # also when it did not read back
            store.release(lights, request.source)
            raise InputError(f'the program was not loaded: {controller.supervisor.problem}')
        assert isinstance(program.content, UserProgram)
        state = 'loaded, verified and running' if on_chip else why_not
        reply.message = f'{state}; {_describe_outputs(program.content)}'

    def _control(self, request: ControlEngines.Request, reply: ControlEngines.Response) -> None:
        if request.action not in _ACTIONS:
            raise InputError(f'there is no action {request.action}; see ControlEngines.srv')
        if request.action != _Request.STATUS:
            pc = request.pc if request.action == _Request.SET_PC else None
            self._driver.steer(list(request.engines), _ACTIONS[request.action], pc)
        counters = self._driver.program_counters()
        reply.running = [pc is None for pc in counters]
        reply.pc = [-1 if pc is None else pc for pc in counters]


def _describe_outputs(program: UserProgram) -> str:
    """Say which engine drives which outputs, as in `engine 1 drives R and W`."""
    parts = []
    for number, _ in program.engines:
        outputs = [output for output, engine in program.sources if engine == number]
        parts.append(f'engine {number} drives {" and ".join(outputs) or "no output"}')
    return ', '.join(parts)
