"""Clearing faults, and raw access to the registers."""

from std_srvs.srv import Trigger

from ledchips_ros.chips.driver import Driver
from ledchips_ros.errors import InputError
from ledchips_ros.nodes.chip.core import ChipCore
from ledchips_ros.srv import ReadRegisters, WriteRegisters


class Maintenance:
    def __init__(self, node: ChipCore) -> None:
        self._node = node
        node.serve(Trigger, '~/clear_faults', self._clear_faults, needs_chip=False)

    def _clear_faults(self, request: Trigger.Request, reply: Trigger.Response) -> None:
        controller = self._node.controller
        controller.clear_faults()
        active = [record.finding.code.name for record in controller.supervisor.faults.active]
        reply.message = f'still active: {", ".join(active)}' if active else 'no fault is active'


class RawAccess:
    def __init__(self, node: ChipCore) -> None:
        assert isinstance(node.driver, Driver)
        self._node = node
        self._driver = node.driver
        self._table = node.driver.chip.table
        node.serve(ReadRegisters, '~/read_registers', self._read)
        node.serve(WriteRegisters, '~/write_registers', self._write)

    def _read(self, request: ReadRegisters.Request, reply: ReadRegisters.Response) -> None:
        driver = self._driver
        span = range(request.address, request.address + request.count) if request.count else None
        contents = driver.dump(span)
        unread = [address for address, byte in contents.items() if byte is None]
        known = {a: driver.registers.bytes[a] if b is None else b for a, b in contents.items()}
        reply.addresses, reply.data = list(known), list(known.values())
        reply.fields = [line for a, byte in known.items() for line in self._table.explain(a, byte)]
        if unread:
            listed = ', '.join(f'0x{address:02X}' for address in unread)
            reply.message = f'{listed}: as last seen, since a read would disturb the chip'

    def _write(self, request: WriteRegisters.Request, reply: WriteRegisters.Response) -> None:
        if not self._node.store.values['allow_raw_writes']:
            raise InputError('raw writes are off; start the node with allow_raw_writes: true')
        data = bytes(request.data)
        self._driver.write_raw(request.address, data)
        written = enumerate(data, request.address)
        reply.fields = [line for at, byte in written for line in self._table.explain(at, byte)]
