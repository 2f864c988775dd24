"""Backups under ROS_HOME, and the record of a commit that has begun and not ended."""

import contextlib
import os
import re
from datetime import datetime, timezone
from itertools import count
from pathlib import Path
from typing import NamedTuple

import yaml

from ledchips_ros.bus.adapters import adapter_id
from ledchips_ros.bus.link import Link
from ledchips_ros.chips.eeprom.image_file import check_format, to_yaml
from ledchips_ros.chips.eeprom.layout import Layout
from ledchips_ros.errors import InputError
from ledchips_ros.files.places import ros_home
from ledchips_ros.files.text import read_text, write_durably
from ledchips_ros.files.yaml_file import read_yaml

RECORD_FORMAT = 'ledchips-eeprom-commit'
RECORD_VERSION = 1

_BUS_IN_TITLE = re.compile(r'# Backup of the \w+ at (.+?)(?: address 0x\w\w)?, \d{4}-')


class Pending(NamedTuple):
    backup: Path
    old: bytes = b''
    new: bytes = b''


class Backups:
    """The files are named after the chip's adapter and address, so every program finds them.

    The adapter is looked up at each use, since it may be plugged in after the program has started.
    """

    def __init__(self, layout: Layout, link: Link) -> None:
        self._layout = layout
        self._link = link
        self.folder = ros_home().absolute() / 'ledchips' / 'eeprom'

    def save(self, contents: bytes) -> Path:
        """Write a new backup. An earlier one is never replaced."""
        now = datetime.now(timezone.utc)
        stem = f'{self._own_record().stem}-{now:%Y%m%dT%H%M%SZ}'
        comment = f'Backup of the {self._place(self._link.path)}, {now:%Y-%m-%d %H:%M:%S} UTC.'
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            paths = (self.folder / f'{stem}-{number}.yaml' for number in count(1))
            path = next(path for path in paths if not path.exists())
        except OSError as error:
            raise InputError(f'{self.folder}: cannot write there: {error.strerror}') from None
        write_durably(path, to_yaml(self._layout.whole(contents), [comment]).encode())
        return path

    def begin(self, pending: Pending) -> None:
        record = {
            'format': RECORD_FORMAT,
            'version': RECORD_VERSION,
            'backup': pending.backup.name,
            'old': pending.old.hex(),
            'new': pending.new.hex(),
        }
        write_durably(self._own_record(), yaml.safe_dump(record, sort_keys=False).encode())
        _remove(self._records()[1:])

    def pending(self) -> Pending | None:
        """A record that cannot be understood still counts, and points to the newest backup."""
        if not (records := self._records()):
            return None
        try:
            record = read_yaml(records[0])
            check_format(record, RECORD_FORMAT, RECORD_VERSION)
            old, new = bytes.fromhex(record['old']), bytes.fromhex(record['new'])
            return Pending(self.folder / record['backup'], old, new)
        except (ValueError, KeyError, TypeError):
            return Pending(max(_backups_of(records[0]), default=self.folder))

    def end(self) -> None:
        _remove(self._records())

    def _place(self, bus: str) -> str:
        link = self._link
        address = link.name.removeprefix(link.path)
        return f'{"simulated " if link.simulated else ""}{self._layout.chip} at {bus}{address}'

    def _record_at(self, bus: str) -> Path:
        words = re.findall(r'[A-Za-z0-9]+', self._place(bus).replace(' at /dev/', ' '))
        stem = '-'.join(word for word in words if word not in ('at', 'address'))[-160:]
        return self.folder / f'{stem}.pending'

    def _own_record(self) -> Path:
        link = self._link
        return self._record_at(link.path if link.simulated else adapter_id(link.path))

    def _records(self) -> list[Path]:
        """Return the records of this chip that exist, with the one for its adapter first.

        The first release named a record after the bus as the user had spelt it, perhaps with a
        symlink. The title of the backup beside it keeps that spelling.
        """
        try:
            found = list(self.folder.glob('*.pending'))
        except OSError:  # a folder that we may not enter holds no record of ours
            return []
        path = self._link.path
        spellings = {path, os.path.realpath(path), *(b for r in found for b in _buses_of(r))}
        same = sorted(bus for bus in spellings if adapter_id(bus) == adapter_id(path))
        ours = dict.fromkeys([self._own_record(), *map(self._record_at, same)])
        return [record for record in ours if record in found]


def _backups_of(record: Path) -> list[Path]:
    return list(record.parent.glob(f'{record.stem}-*.yaml'))


def _buses_of(record: Path) -> set[str]:
    buses = set()
    for backup in _backups_of(record):
        with contextlib.suppress(InputError):
            if title := _BUS_IN_TITLE.match(read_text(backup)):
                buses.add(title[1])
    return buses


def _remove(records: list[Path]) -> None:
    for record in records:
        with contextlib.suppress(OSError):  # the next start checks the chip, and tries again
            record.unlink()
