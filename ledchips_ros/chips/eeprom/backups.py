"""Backups under ROS_HOME, and the record of a commit that has begun and not ended."""

import contextlib
import re
from datetime import datetime, timezone
from itertools import count
from pathlib import Path
from typing import NamedTuple

import yaml

from ledchips_ros.bus.link import Link
from ledchips_ros.chips.eeprom.image_file import check_format, to_yaml
from ledchips_ros.chips.eeprom.layout import Layout
from ledchips_ros.errors import InputError
from ledchips_ros.files.places import ros_home
from ledchips_ros.files.text import write_durably
from ledchips_ros.files.yaml_file import read_yaml

RECORD_FORMAT = 'ledchips-eeprom-commit'
RECORD_VERSION = 1


class Pending(NamedTuple):
    backup: Path
    old: bytes = b''
    new: bytes = b''


class Backups:
    """The files are named after the chip's place, so a node and the command share them."""

    def __init__(self, layout: Layout, link: Link) -> None:
        self._layout = layout
        self._place = f'{"simulated " * link.simulated}{layout.chip} at {link.name}'
        words = re.findall(r'[A-Za-z0-9]+', self._place.replace(' at /dev/', ' '))
        self._stem = '-'.join(word for word in words if word not in ('at', 'address'))[-160:]
        self.folder = ros_home().absolute() / 'ledchips' / 'eeprom'
        self._record = self.folder / f'{self._stem}.pending'

    def save(self, contents: bytes) -> Path:
        """An earlier backup is never replaced."""
        now = datetime.now(timezone.utc)
        stem = f'{self._stem}-{now:%Y%m%dT%H%M%SZ}'
        comment = f'Backup of the {self._place}, {now:%Y-%m-%d %H:%M:%S} UTC.'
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
        write_durably(self._record, yaml.safe_dump(record, sort_keys=False).encode())

    def pending(self) -> Pending | None:
        """A record that cannot be understood still counts, and points to the newest backup."""
        try:
            if not self._record.exists():
                return None
        except OSError:  # a folder that we may not enter holds no record of ours
            return None
        try:
            record = read_yaml(self._record)
            check_format(record, RECORD_FORMAT, RECORD_VERSION)
            old, new = bytes.fromhex(record['old']), bytes.fromhex(record['new'])
            return Pending(self.folder / record['backup'], old, new)
        except (ValueError, KeyError, TypeError):
            return Pending(max(self.folder.glob(f'{self._stem}-*.yaml'), default=self.folder))

    def end(self) -> None:
        with contextlib.suppress(OSError):  # the next start checks the chip, and tries again
            self._record.unlink(missing_ok=True)
