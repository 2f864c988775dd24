"""Subscribes to a topic's messages as bytes.

Only Lyrical with rmw_fastrtps 9.4.6 or 9.4.7 needs more than `raw=True`. There, a raw subscription
gets no message that has a `uint8[]` field, such as an Image (ros2/rmw_fastrtps#881).
"""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from ament_index_python import get_package_share_directory
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import serialize_message
from rclpy.subscription import Subscription
from rclpy.utilities import get_rmw_implementation_identifier

from ledchips_ros.behaviors.status.fields import RosMessage, find_type

AFFECTED = ('9.4.6', '9.4.7')
RMW = 'rmw_fastrtps_cpp'


def subscribe_raw(
    node: Node,
    kind: type,
    topic: str,
    callback: Callable[[bytes], None],
    qos: QoSProfile,
    **options: Any,
) -> Subscription:
    """Work like `create_subscription` with `raw=True`."""
    if _loses_byte_arrays() and _has_byte_array(kind):
        return node.create_subscription(
            kind, topic, lambda message: callback(serialize_message(message)), qos, **options
        )
    return node.create_subscription(kind, topic, callback, qos, raw=True, **options)


@cache
def _loses_byte_arrays() -> bool:
    if get_rmw_implementation_identifier() != RMW:
        return False
    try:
        manifest = Path(get_package_share_directory(RMW), 'package.xml').read_text('utf-8')
    except (LookupError, OSError):
        return False
    return any(f'<version>{version}</version>' in manifest for version in AFFECTED)


def _has_byte_array(kind: type[RosMessage] | None) -> bool:
    fields = list(kind.get_fields_and_field_types().values()) if kind else []
    nested = re.findall(r'[a-z]\w*/[A-Z][A-Za-z0-9]*\b', ' '.join(fields))
    return 'sequence<uint8>' in fields or any(_has_byte_array(find_type(n)) for n in nested)
