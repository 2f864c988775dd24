"""The verdict on a whole rig, and the file to attach to a bug report."""

import os
import platform
from collections.abc import Iterator, Sequence
from datetime import datetime, timezone
from importlib import metadata

import smbus2

from ledchips_ros import chips
from ledchips_ros.bus.adapters import adapter_name
from ledchips_ros.doctor.examination import Examination
from ledchips_ros.doctor.record import Record, Verdict
from ledchips_ros.errors import printable
from ledchips_ros.rig.file import Entry
from ledchips_ros.version import version

_OPTIONAL = ('spidev', 'python-periphery')


def summary(records: Sequence[Record]) -> str:
    failed = [record.node for record in records if record.failed]
    unseen = [
        record.node
        for record in records
        if (Verdict.SKIP, 'identity') in (check[:2] for check in record.checks)
    ]
    warnings = sum(c.verdict is Verdict.WARN for record in records for c in record.checks)
    sentences = [f'Failed: {", ".join(failed)}.' if failed else 'Nothing failed.']
    if unseen:
        sentences.append(f'Not identified: {", ".join(unseen)}.')
    if warnings:
        sentences.append(f'Warnings: {warnings}.')
    return ' '.join(sentences)


def report(examination: Examination, verdict: str) -> str:
    """Of the rig, only the settings of its chips are given. The rest may be private."""
    entries = {entry.path: entry for entry in examination.rig.chips}
    lines = [
        'ledchips doctor --light' if examination.light else 'ledchips doctor',
        f'{datetime.now(timezone.utc):%Y-%m-%d %H:%M:%S} UTC',
        verdict,
        *_heading('Versions'),
        *(f'{name}: {text}' for name, text in _versions()),
        *_heading('Chips'),
        *(line for entry in entries.values() for line in _describe(entry)),
        *_heading('Checks and answers'),
        *(f'warning: {warning}' for warning in examination.rig.warnings),
        *(line for record in examination.records for line in record.lines),
    ]
    for record in examination.records:
        lines += [*_heading(f'Transcript of {record.node}, in seconds'), *record.transcript]
    return ''.join(f'{printable(line)}\n' for line in lines)


def _heading(title: str) -> list[str]:
    return ['', f'== {title} ==']


def _versions() -> Iterator[tuple[str, str]]:
    yield 'ledchips_ros', version()
    yield 'Python', platform.python_version()
    yield 'kernel', f'{platform.system()} {platform.release()} {platform.machine()}'
    yield 'smbus2', smbus2.__version__
    for package in _OPTIONAL:
        try:
            yield package, metadata.version(package)
        except metadata.PackageNotFoundError:
            yield package, 'not installed'
    yield 'ROS distribution', os.environ.get('ROS_DISTRO') or 'none is sourced'


def _describe(entry: Entry) -> Iterator[str]:
    values = entry.values
    yield f'{entry.path}: {entry.type}'
    if chips.is_chip(entry.type):
        adapter = 'simulated' if values['simulate'] else adapter_name(values['bus']) or 'not known'
        yield f'  adapter: {adapter}'
    yield from (f'  {name}: {value}' for name, value in entry.given.items())
