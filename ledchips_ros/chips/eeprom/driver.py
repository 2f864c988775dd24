"""The driver of a chip with an EEPROM: reading it, trying an image, and the commit."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from pathlib import Path
from typing import ClassVar

from ledchips_ros.bus.link import BusError, Link
from ledchips_ros.chips.driver import Driver, OutputLevels
from ledchips_ros.chips.eeprom.backups import Backups, Pending
from ledchips_ros.chips.eeprom.formats import read_image
from ledchips_ros.chips.eeprom.layout import EepromImage
from ledchips_ros.chips.eeprom.port import Port
from ledchips_ros.chips.findings import FaultCode, Finding
from ledchips_ros.errors import InputError, LedchipsError, SettingError
from ledchips_ros.settings import Values

BURN_ATTEMPTS = 2


class ImageSource(Enum):
    """Where the image comes from that unset parameters follow."""

    UNREAD = auto()
    CHIP = auto()
    """Or an image that was written to it."""
    BACKUP = auto()
    DAMAGED = auto()
    """From an EEPROM that may be damaged, because the record of its commit cannot be read."""


@dataclass
class Receipt:
    """Filled in as a commit goes, so that it also tells how far a failed one came."""

    changed: bool = False
    """The new image is stored and verified."""
    backup: Path | None = None
    tell: Callable[[str], None] = lambda step: None

    @property
    def verdict(self) -> str:
        """Say in words what a successful commit did."""
        if not self.changed:
            return 'the chip holds this image already; nothing was burnt'
        return f'burnt and verified; the old contents are in {self.backup}'


class EepromDriver(Driver):
    """It also works without `start`, as on a bench: the chip is then left as it was found."""

    PORT: ClassVar[type[Port]]
    USUAL_IMAGE: ClassVar[bytes]
    """What the chip is taken to hold until it has been read."""

    def __init__(self, link: Link, values: Values | None = None) -> None:
        super().__init__(link, values)
        self.port = self.PORT(link)
        self.layout = self.PORT.LAYOUT
        self.stored: bytes | None = None
        """The stored copy, if it is known."""
        self._source = ImageSource.UNREAD
        self._examined = False
        self._restart_image = b''
        self._trial = self._read_trial()
        self._take(self._tried_over(self.USUAL_IMAGE))

    # What each chip provides.

    @abstractmethod
    def check_image(self, data: bytes) -> None:
        """Raise InputError if this image could pass max_current_ma. Uses no bus."""

    @abstractmethod
    def _take(self, data: bytes) -> None:
        """Make this what the chip holds, as far as `start` and unset parameters go."""

    @abstractmethod
    def _stored_parameters(self) -> list[str]:
        """The parameters that the working copy holds."""

    def _why_dark(self) -> str:
        """Say why the chip must not light with these settings, or return nothing."""
        if self._source is ImageSource.DAMAGED:
            return 'the EEPROM may be damaged, and the record of its old contents cannot be read'
        return ''

    def _needs_stored_copy(self) -> bool:
        """Whether these settings need it. An earlier run may have changed the working copy."""
        return False

    def _readable_while_lit(self) -> bool:
        return True

    def _rests_on_assumption(self, old: bytes, new: bytes) -> str:
        """Say why this change needs an acknowledgement on real hardware, if it needs one."""
        return ''

    # The same for both.

    @cached_property
    def backups(self) -> Backups:
        return Backups(self.layout, self.link)

    @cached_property
    def pending(self) -> Pending | None:
        """A commit that left the stored copy in doubt."""
        return self.backups.pending()

    def warnings(self) -> list[str]:
        trial = self._trial
        return [f'eeprom_image: {trial.warning}'] if trial and trial.warning else []

    def standing_findings(self) -> list[Finding]:
        found = []
        if self.pending:
            message = f'a commit did not finish; {self._cure()}'
            found.append(Finding(FaultCode.EEPROM_ERROR, message))
        if why := self._why_dark():
            found.append(Finding(FaultCode.HELD_DARK, f'the light is off, because {why}'))
        return found

    def start(self, levels: OutputLevels | None = None) -> None:
        """A chip that is held dark still starts, so that a commit can mend its EEPROM."""
        self.reach()  # the record is found by the adapter, which must be there
        if (recorded := self.backups.pending()) != self.pending:  # `ledchips eeprom` has run
            self.pending, self._examined = recorded, False
        super().start(levels)
        if self._must_examine:  # so it has started dark
            self.port.open()
            self._read_stored()
            super().start(levels)

    def read_eeprom(self, stored: bool) -> bytes:
        if self.adopted and not stored and self._readable_while_lit():
            return self.port.read()
        with self._dark():
            return self._read_stored() if stored else self.port.read()

    def try_image(self, image: EepromImage) -> bool:
        """Write the working copy, in place of any parameters. Say whether it changed."""
        self._check_early(image)
        with self._dark():
            held = self.port.read()
            data = image.over(held)
            self.check_image(data)
            self._unset_stored_parameters()
            self._keep_for_restart(data)
        return data != held

    def commit(self, image: EepromImage, receipt: Receipt, acknowledged: bool = False) -> None:
        """Store exactly this image. Parameters that are set then apply on top of it again."""
        if not self.values.get('allow_eeprom_commit'):
            raise InputError('commits are off; start the node with allow_eeprom_commit: true')
        self._check_early(image)
        try:
            with self._dark():
                self._commit(image, receipt, acknowledged)
                receipt.tell('restoring the settings')
        except BusError as error:
            raise BusError(f'{error}; {self._state(receipt)}') from None

    def _commit(self, image: EepromImage, receipt: Receipt, acknowledged: bool) -> None:
        receipt.tell('reading the stored copy')
        stored = self._read_stored()
        if self.pending and image.kept:
            raise InputError(f"the image keeps some of the chip's own bytes, but {self._cure()}")
        new = image.over(stored)
        self.check_image(new)
        if new != stored:
            reason = self._rests_on_assumption(self.pending.old if self.pending else stored, new)
            if reason and not (acknowledged or self.link.simulated):
                raise InputError(reason)
            receipt.tell('saving a backup')
            receipt.backup = self._back_up(stored, new)
            self._burn(new, receipt)
            self.stored = new
            receipt.changed = True
        self._resolve()
        self._keep_for_restart(new)

    def _back_up(self, stored: bytes, new: bytes) -> Path:
        """After a commit that failed, the way back is still that commit's backup."""
        try:
            backup = self.backups.save(stored)
            pending = (self.pending or Pending(backup, stored))._replace(new=new)
            self.backups.begin(pending)
        except InputError as error:
            raise InputError(f'nothing was burnt, for want of a backup: {error}') from None
        self.pending, self._examined = pending, False
        return backup

    def _burn(self, new: bytes, receipt: Receipt) -> None:
        """A second attempt keeps one lost byte from leaving the chip erased."""
        for attempts_left in reversed(range(BURN_ATTEMPTS)):
            try:
                self.port.open()
                self.port.burn(new, receipt.tell)
                receipt.tell('verifying')
                stored = self.port.read_stored()
            except BusError:
                if not attempts_left:
                    raise
            else:
                if stored == new:
                    return
        self._judge(stored)
        offset = next(i for i, byte in enumerate(new) if byte != stored[i])
        raise LedchipsError(
            f'the burn did not verify: byte {offset} reads {stored[offset]:02X}h, '
            f'not {new[offset]:02X}h; {self._state(receipt)}'
        )

    def _read_stored(self) -> bytes:
        stored = self.port.read_stored()
        self._judge(stored)
        return stored

    def _judge(self, stored: bytes) -> None:
        """An unfinished commit did no harm if the chip holds either of its images."""
        self.stored, self._examined = stored, True
        if self.pending and stored in (self.pending.old, self.pending.new):
            self._resolve()
            if self._source is ImageSource.BACKUP:
                self._inherit(stored)

    def _resolve(self) -> None:
        if self.pending:
            self.backups.end()
            self.pending = None

    def _state(self, receipt: Receipt) -> str:
        if receipt.changed:
            return 'the image is stored and verified, but the settings are not back yet'
        return self._cure() if self.pending else 'the stored copy is as it was'

    def _cure(self) -> str:
        assert self.pending
        return f'the EEPROM may be damaged; to restore it, commit {self.pending.backup}'

    @property
    def _must_examine(self) -> bool:
        """Whether the stored copy has to be read before the chip may light."""
        return not self._examined and (bool(self.pending) or self._needs_stored_copy())

    @property
    def _held_dark(self) -> bool:
        return bool(self._why_dark()) or self._must_examine

    def _inherit(self, found: bytes) -> None:
        """Start from what the chip holds, or from the backup while the EEPROM is in doubt."""
        if self.pending is None:
            self._source = ImageSource.CHIP
        elif len(self.pending.old) == self.layout.size:
            self._source, found = ImageSource.BACKUP, self.pending.old
        else:
            self._source = (
                ImageSource.DAMAGED if self._trial is None or self._trial.kept else ImageSource.CHIP
            )
        self._take(self._tried_over(found))

    def _read_trial(self) -> EepromImage | None:
        if not self.values['eeprom_image']:
            return None
        try:
            image = read_image(self.values['eeprom_image'])
            self._check_early(image)
        except InputError as error:
            raise SettingError('eeprom_image', str(error)) from None
        return image

    def _tried_over(self, data: bytes) -> bytes:
        return self._trial.over(data) if self._trial else data

    def _check_early(self, image: EepromImage) -> None:
        """Refuse what can be refused before the light goes out."""
        self.layout.check_chip(image)
        if not image.kept:
            self.check_image(image.data)

    def _unset_stored_parameters(self) -> None:
        self.values = {**self.values, **dict.fromkeys(self._stored_parameters())}

    def _keep_for_restart(self, data: bytes) -> None:
        """Remember an image, and write it to the working copy before the LEDs next light."""
        self._take(data)
        self._source, self._restart_image = ImageSource.CHIP, data

    @contextmanager
    def _dark(self) -> Iterator[None]:
        """Dark, because the stored copy may hold a current that we must not show."""
        port = self.port
        self.reach()
        found = {} if self.adopted else {r: port.get(r) for r in port.DISTURBED}
        port.open()
        self._restart_image = port.read()

        def restore() -> None:
            if self.adopted:
                self.start()
                return
            port.write(self._restart_image, port.read())
            if self.pending:  # as it was found, the chip could light from a damaged EEPROM
                port.park()
                return
            for register, byte in found.items():
                port.put(register, byte)

        try:
            yield
        except BusError:
            if not self.adopted:  # a node's supervisor starts the chip afresh
                with suppress(BusError):
                    port.open()
                    restore()
            raise
        except LedchipsError:
            restore()
            raise
        restore()
