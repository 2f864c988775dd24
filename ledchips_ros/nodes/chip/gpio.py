"""The LP5526's general-purpose pins."""

from ledchips_ros.chips.lp5526.driver import Lp5526Driver
from ledchips_ros.chips.lp5526.gpio import Pins
from ledchips_ros.msg import GpioState
from ledchips_ros.nodes import qos
from ledchips_ros.nodes.base import LATCHED
from ledchips_ros.nodes.chip.core import ChipCore
from ledchips_ros.srv import SetGpio


class GpioServices:
    def __init__(self, node: ChipCore) -> None:
        assert isinstance(node.driver, Lp5526Driver)
        self._node = node
        self._driver = node.driver
        self._state = qos.publisher(node, GpioState, '~/gpio', LATCHED)
        self._driver.listeners.append(self._publish)
        node.serve(SetGpio, '~/set_gpio', self._set)

    def _publish(self, event: object) -> None:
        if isinstance(event, Pins):
            message = GpioState(level=list(event.level), is_output=list(event.is_output))
            message.header.stamp = self._node.get_clock().now().to_msg()
            self._state.publish(message)

    def _set(self, request: SetGpio.Request, reply: SetGpio.Response) -> None:
        self._driver.set_gpio(request.pin, request.level)
        reply.message = f'GPIO[{request.pin}] is {"high" if request.level else "low"}'
