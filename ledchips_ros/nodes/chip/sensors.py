"""A chip's sensor readings. Its driver names their topics in SENSORS."""

from sensor_msgs.msg import Illuminance, Temperature
from std_msgs.msg import UInt16

from ledchips_ros.chips.driver import Driver
from ledchips_ros.chips.sensors import Reading
from ledchips_ros.nodes import qos
from ledchips_ros.nodes.chip.core import ChipCore

_MESSAGES: dict[str, type] = {
    'temperature': Temperature,
    'illuminance': Illuminance,
    'temperature_code': UInt16,
}


class Sensors:
    def __init__(self, node: ChipCore) -> None:
        self._node = node
        self._publishers = {
            topic: qos.publisher(node, _MESSAGES[topic], f'~/{topic}', 10)
            for topic in getattr(node.driver, 'SENSORS', ())
        }
        assert isinstance(node.driver, Driver)
        node.driver.listeners.append(self._publish)

    def _publish(self, event: object) -> None:
        if not isinstance(event, Reading):
            return
        kind, publisher = _MESSAGES[event.topic], self._publishers[event.topic]
        if kind is UInt16:
            publisher.publish(UInt16(data=int(event.value)))
        else:
            message = kind(**{event.topic: float(event.value)})
            message.header.stamp = self._node.get_clock().now().to_msg()
            message.header.frame_id = self._node.store.values['sensor_frame']
            publisher.publish(message)
