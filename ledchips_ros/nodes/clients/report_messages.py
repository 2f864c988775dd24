"""Turns a node's report of its claims into a ClaimReport message, and back."""

from rclpy.node import Node

from ledchips_ros import msg
from ledchips_ros.lighting.reports import Ending, HeldClaim, LightReport, NodeReport


def to_report_message(report: NodeReport, node: Node) -> msg.ClaimReport:
    def states(held: tuple[HeldClaim, ...]) -> list[msg.ClaimState]:
        return [msg.ClaimState(**claim._asdict()) for claim in held]

    lights = [
        msg.LightClaims(
            name=light.name,
            problem=light.problem,
            faults=[int(code) for code in light.faults],
            claims=states(light.claims),
            dims=states(light.dims),
            winner_problem=light.winner_problem,
        )
        for light in report.lights
    ]
    endings = [msg.ClaimEnding(**e._asdict() | {'reason': int(e.reason)}) for e in report.endings]
    message = msg.ClaimReport(run=report.run, active=report.active, lights=lights, endings=endings)
    message.members = list(report.members)
    message.header.stamp = node.get_clock().now().to_msg()
    return message


def report_in(message: msg.ClaimReport) -> NodeReport:
    def held(states: list[msg.ClaimState]) -> tuple[HeldClaim, ...]:
        return tuple(HeldClaim(*(getattr(s, name) for name in HeldClaim._fields)) for s in states)

    return NodeReport(
        message.run,
        message.active,
        tuple(
            LightReport(
                x.name, x.problem, tuple(x.faults), held(x.claims), held(x.dims), x.winner_problem
            )
            for x in message.lights
        ),
        tuple(Ending(*(getattr(e, name) for name in Ending._fields)) for e in message.endings),
        tuple(message.members),
    )
