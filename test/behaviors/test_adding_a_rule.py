"""The listing of adding-a-rule.md, as the one new file in a copy of the package."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import ledchips_ros

PAGE = Path(__file__).parents[2] / 'docs' / 'development' / 'adding-a-rule.md'

IN_THE_COPY = """
import time
import rclpy
from geometry_msgs.msg import Quaternion
from sensor_msgs.msg import Imu
from ledchips_ros.behaviors.status.settings import check
from ledchips_ros.errors import InputError
from ledchips_ros.nodes.status.node import StatusNode

given = {'lights': ['ring/rgb1'], 'rules.tipping.when': 'tilted', 'rules.tipping.above': 30}
try:
    check(given | {'rules.tipping.above': 200})
except InputError as error:
    print(error)

rclpy.init()
node = StatusNode('status', '/new_kind', given)
print(node.get_parameter('rules.tipping.above').value)
imu, deadline = node.create_publisher(Imu, 'imu', 1), time.monotonic() + 30
for x, w, wanted in ((0.342, 0.94, 'tipping'), (0.216, 0.976, '')):  # 40 and 25 degrees
    while node.summary() != wanted and time.monotonic() < deadline:
        imu.publish(Imu(orientation=Quaternion(x=x, w=w)))
        rclpy.spin_once(node, timeout_sec=0.1)
    print(repr(node.summary()))
"""


def test_one_file_makes_a_kind_that_a_node_checks_declares_and_hears(tmp_path):
    shutil.copytree(Path(ledchips_ros.__file__).parent, tmp_path / 'ledchips_ros')
    listings = re.findall(r'^`(\S+)`\n```python\n(.*?)```', PAGE.read_text('utf-8'), re.M | re.S)
    ((path, text),) = listings
    (tmp_path / path).write_text(text, 'utf-8')
    command = [sys.executable, '-c', IN_THE_COPY]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.stdout.splitlines() == [
        'rules.tipping.above: 200 is out of range; give 1 to 180 degrees',
        '30.0',
        "'tipping'",
        "''",
    ], run.stderr
