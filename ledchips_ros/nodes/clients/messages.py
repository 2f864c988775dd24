"""Turns requests into Color, Pattern and Dim messages, and such messages back into requests."""

from functools import lru_cache

from std_msgs.msg import ColorRGBA

from ledchips_ros import msg
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.claims import Terms
from ledchips_ros.lighting.keyframes import Keyframe, Keyframes
from ledchips_ros.lighting.patterns import MAX_KEYFRAMES
from ledchips_ros.lighting.requests import ALL, FRAME, MAX_MEMBERS, Request
from ledchips_ros.lighting.tickets import ticket_in
from ledchips_ros.nodes.base import nanoseconds, to_stamp

Command = msg.Color | msg.Pattern | msg.Dim

TOPICS: dict[type, str] = {msg.Color: 'color', msg.Pattern: 'pattern', msg.Dim: 'dim'}


def kind_of(request: Request) -> type[Command]:
    return msg.Dim if request.is_dim else msg.Pattern if request.is_pattern else msg.Color


def to_message(request: Request) -> Command:
    terms = request.terms
    message = kind_of(request)(light=','.join(request.lights), source=terms.source)
    message.header.frame_id, message.release = terms.ticket, request.release
    message.priority, message.timeout = terms.priority, float(terms.timeout)
    if isinstance(message, msg.Dim):
        message.factor, message.fade = request.dim, request.fade
    elif not request.release:
        message.red, message.green, message.blue = request.color
        message.brightness = request.brightness
        if isinstance(message, msg.Color):
            message.fade = request.fade
        else:
            message.header.stamp = to_stamp(request.origin)
            message.name, message.period = request.pattern, request.period
            message.repeat, message.progress = request.repeat, request.progress
            convert = _keyframe_messages if request.pattern == FRAME else _remembered_messages
            message.keyframes = convert(request.keyframes)
    return message


def _keyframe_messages(keyframes: Keyframes) -> list[msg.Keyframe]:
    return [
        msg.Keyframe(red=r, green=g, blue=b, fade=fade, hold=hold)
        for (r, g, b), fade, hold in keyframes
    ]


# A group sends the same keyframes again with every renewal.
_remembered_messages = lru_cache(maxsize=1024)(_keyframe_messages)


def request_in(m: Command | ColorRGBA) -> Request:
    """Read a command. The alpha of a ColorRGBA is ignored, since many publishers leave it at 0."""
    if isinstance(m, ColorRGBA):
        return Request('', (ALL,), Terms(), (m.r, m.g, m.b))
    lights = tuple(m.light.split(',', MAX_MEMBERS))
    terms = Terms(m.source, m.priority, m.timeout, ticket_in(m.header.frame_id))
    if isinstance(m, msg.Dim):
        return Request('', lights, terms, fade=m.fade, dim=m.factor, release=m.release)
    color = m.red, m.green, m.blue
    if isinstance(m, msg.Color):
        return Request('', lights, terms, color, m.brightness, m.fade, release=m.release)
    if m.release:
        return Request('', lights, terms, release=True)
    if not (m.name or m.keyframes):
        raise InputError('a pattern needs a name or keyframes')
    if len(m.keyframes) > MAX_KEYFRAMES:
        raise InputError(f'{len(m.keyframes)} keyframes pass the limit of {MAX_KEYFRAMES}')
    return Request(
        '',
        lights,
        terms,
        color,
        m.brightness,
        pattern=m.name,
        keyframes=tuple(Keyframe((k.red, k.green, k.blue), k.fade, k.hold) for k in m.keyframes),
        period=m.period,
        repeat=m.repeat,
        progress=m.progress,
        origin=nanoseconds(m.header.stamp) / 1e9,
    )
