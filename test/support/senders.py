"""A rig with every sort of sender, and what its chip nodes report."""

from ledchips_ros.msg import ClaimReport

RIG = """
/**/front:
  ros__parameters: {type: lp5562, bus: 1}
/**/aft:
  ros__parameters: {type: lp55281, bus: 1}
/**/ring:
  ros__parameters: {type: group, members: [front/rgb, aft/rgb4]}
/**/signals:
  ros__parameters:
    type: signals
    lamps: {left: [aft/rgb3], brake: [aft/rgb1, aft/rgb2], position: [aft/rgb1]}
    keep_position: true
/**/status:
  ros__parameters:
    type: status
    rules:
      stop: {when: emergency_stop, pattern: solid, lights: [front/white]}
"""


def held(rig, light):
    """The sources of the claims on a light, by the last report."""
    node, _, name = light.partition('/')
    report = rig.latest(ClaimReport, f'{node}/claims')
    return [claim.source for x in report.lights if x.name == name for claim in x.claims]


def after_reports(rig, node, count=2):
    before = len(rig.record(ClaimReport, f'{node}/claims'))
    rig.wait_until(lambda: len(rig.record(ClaimReport, f'{node}/claims')) >= before + count)
