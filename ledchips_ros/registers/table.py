"""Registers and their fields, a chip's table of them, and images of their contents."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ledchips_ros.registers.units import FLAG, Raw, Unit
from ledchips_ros.settings import Setting


@dataclass(eq=False)
class Register:
    address: int
    _: KW_ONLY
    reset: int = 0x00
    settle: float = 0.0
    """Seconds that must pass between two writes. Such a write is never retried."""
    settle_group: str = ''
    """Registers of one group share that pause."""
    volatile: bool = False
    """The chip changes it, or it is a window on other memory: never cached or replayed."""
    read_only: bool = False
    clear_on_read: bool = False
    read_acts: bool = False
    """Reading it has some other effect, so a dump leaves it alone."""
    write_acts: bool = False
    """Writing it starts something: never retried, replayed, or open to raw writes."""
    grade: str = 'confirmed'
    name: str = ''
    """Given by the table."""

    @property
    def cached(self) -> bool:
        return not (self.volatile or self.read_only or self.clear_on_read or self.write_acts)


class Field:
    """Bits of a register. With `parameter`, it is a setting of the chip's node."""

    def __init__(
        self,
        register: Register,
        bits: int | tuple[int, int] = (7, 0),
        unit: Unit | None = None,
        *,
        parameter: str = '',
        default: Any = None,
        doc: str = '',
        read_only: bool = False,
        volatile: bool = False,
        grade: str = 'confirmed',
        name: str = '',
    ) -> None:
        self.register = register
        self.high, self.low = (bits, bits) if isinstance(bits, int) else bits
        self.width = self.high - self.low + 1
        self.mask = ((1 << self.width) - 1) << self.low
        self.unit = (unit or (FLAG if self.width == 1 else Raw())).sized(self.width)
        self.parameter = parameter
        self.default = default
        """None keeps what the chip holds."""
        self.doc = doc
        self.read_only = read_only or register.read_only
        self.volatile = volatile
        """The chip changes these bits too, so they need not read back."""
        self.grade = grade
        self.name = name

    def of(self, byte: int) -> int:
        return (byte & self.mask) >> self.low

    def into(self, byte: int, code: int) -> int:
        if not 0 <= code < 1 << self.width:
            raise ValueError(f'{code} does not fit the {self.width} bits of {self.name}')
        return byte & ~self.mask | code << self.low


class Table:
    """Bits that no field covers are reserved; a register with no field is one plain byte."""

    def __init__(self, entries: Mapping[str, Any]) -> None:
        """Collect the registers and fields among `entries`, which is usually `globals()`.

        A mapping of them, such as `PWM = {'R': Field(...)}`, gives names like `R_PWM`, and a
        tuple gives `MEMORY_0`.
        """
        items: list[Register | Field] = []
        for name, entry in entries.items():
            if isinstance(entry, dict):
                named = [(f'{key}_{name}', item) for key, item in entry.items()]
            elif isinstance(entry, tuple):
                named = [(f'{name}_{index}', item) for index, item in enumerate(entry)]
            else:
                named = [(name, entry)]
            for full_name, item in named:
                if isinstance(item, Register | Field) and name.isupper() and item not in items:
                    item.name = item.name or full_name
                    items.append(item)
        fields = [item for item in items if isinstance(item, Field)]
        for field in fields:
            field.register.name = field.register.name or field.name
        registers = {item.register if isinstance(item, Field) else item for item in items}
        self.registers = {r.address: r for r in sorted(registers, key=lambda r: r.address)}
        self.fields = {field.name: field for field in fields}
        self._fields_at: dict[int, list[Field]] = {address: [] for address in self.registers}
        for field in sorted(fields, key=lambda field: -field.low):
            self._fields_at[field.register.address].append(field)
        self._writable: dict[int, int] = {}
        self._reserved: dict[int, int] = {}
        for address, held in self._fields_at.items():
            whole = 0x00 if self.registers[address].read_only else 0xFF
            self._writable[address] = sum(f.mask for f in held if not f.read_only) or whole
            self._reserved[address] = ~(sum(f.mask for f in held) or 0xFF) & 0xFF

    def fields_of(self, register: Register) -> list[Field]:
        return self._fields_at[register.address]

    def writable_bits(self, register: Register) -> int:
        return self._writable[register.address]

    def steady_bits(self, register: Register) -> int:
        """Return the bits that keep what was written."""
        volatile = sum(field.mask for field in self.fields_of(register) if field.volatile)
        return self.writable_bits(register) & ~volatile

    def reserved_bits(self, register: Register) -> int:
        return self._reserved[register.address]

    def admits(self, address: int, data: bytes) -> bool:
        """Whether these bytes leave the reserved bits clear."""
        pairs = enumerate(data, address)
        return not any(byte & self.reserved_bits(self.registers[at]) for at, byte in pairs)

    def settings(self) -> list[Setting]:
        return [
            Setting(f.parameter, f.unit, f.default, f.doc, grade=f.grade)
            for f in self.fields.values()
            if f.parameter
        ]

    def at_reset(self) -> 'Image':
        return Image((address, r.reset) for address, r in self.registers.items())

    def explain(self, address: int, byte: int) -> list[str]:
        """Describe a register's byte, in one line for each field."""
        register = self.registers[address]
        return [
            f'{field.name} = {field.unit.show(field.of(byte))}'
            + ('' if field.grade == 'confirmed' else f' [{field.grade}]')
            for field in self.fields_of(register)
        ] or [f'{register.name} = 0x{byte:02X}']


class Image:
    """Register contents. Index it with a field for its code, or a register for its byte."""

    def __init__(self, contents: Mapping[int, int] | Iterable[tuple[int, int]] = ()) -> None:
        self.bytes = dict(contents)

    def __getitem__(self, key: Field | Register) -> int:
        if isinstance(key, Field):
            return key.of(self.bytes[key.register.address])
        return self.bytes[key.address]

    def __setitem__(self, key: Field | Register, code: int) -> None:
        if isinstance(key, Field):
            address = key.register.address
            self.bytes[address] = key.into(self.bytes[address], code)
        else:
            self.bytes[key.address] = code

    def value(self, field: Field) -> Any:
        return field.unit.decode(self[field])

    def copy(self) -> 'Image':
        return Image(self.bytes.copy())
