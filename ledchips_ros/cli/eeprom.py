"""ledchips eeprom: read, write, decode and compare EEPROM images. It needs no ROS."""

import argparse
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path

from ledchips_ros import chips
from ledchips_ros.bus.link import Link, RealClock
from ledchips_ros.chips.eeprom.driver import EepromDriver, Receipt
from ledchips_ros.chips.eeprom.formats import layouts, read_image
from ledchips_ros.chips.eeprom.layout import EepromImage
from ledchips_ros.chips.eeprom.memory import Memory
from ledchips_ros.chips.findings import WrongChip
from ledchips_ros.cli.image_output import add_output, load_image, over_base, write_image
from ledchips_ros.cli.options import add_bus, bus_of, chip_link
from ledchips_ros.control.config import chip_schema
from ledchips_ros.errors import LedchipsError, pick
from ledchips_ros.files.places import ros_home
from ledchips_ros.files.text import write_durably
from ledchips_ros.sim import Board

_LIMITS = ('max_current_ma', 'iset_resistor_ohm')
_OTHER_STEPS = 4  # reading, the backup, verifying and restoring


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title='actions', metavar='ACTION', required=True)

    def action(
        perform: Callable[[argparse.Namespace], int], summary: str
    ) -> argparse.ArgumentParser:
        added = actions.add_parser(perform.__name__.strip('_'), help=summary, description=summary)
        added.set_defaults(perform=perform)
        return added

    read = action(_read, "save or print a chip's stored image")
    _add_chip(read)
    read.add_argument('--working', action='store_true', help='the working copy instead')
    add_output(read)

    write = action(_write, 'try an image on a chip, or with --commit burn it')
    _add_chip(write)
    write.add_argument('image', metavar='IMAGE')
    write.add_argument('--commit', action='store_true', help='back up, burn and verify')
    write.add_argument('-y', '--yes', action='store_true', help='do not ask before burning')
    write.add_argument('--max-current-ma', metavar='MA', help='refuse an image above this')
    write.add_argument('--iset-resistor-ohm', metavar='OHM', help='LP8545: for that check')
    write.add_argument(
        '--accept-assumed-scale',
        action='store_true',
        help='LP5520: burn temperature coefficients, though their scale is assumed',
    )

    decode = action(_decode, 'print an image with named fields, or convert it')
    decode.add_argument('image', metavar='IMAGE')
    decode.add_argument('--base', metavar='IMAGE', help='gives what the image leaves as it is')
    add_output(decode)

    diff = action(_diff, 'list the fields in which two images differ; the status is then 1')
    diff.add_argument('images', nargs=2, metavar='IMAGE')


def run(args: argparse.Namespace) -> int:
    return int(args.perform(args))


def _add_chip(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('chip', metavar='CHIP', help=' or '.join(layouts()))
    add_bus(parser)
    parser.add_argument('--address', help="on I2C; the default is the chip's first")
    parser.add_argument('--sim', action='store_true', help='a simulated chip, kept in ROS_HOME')
    parser.add_argument('--skip-identity', action='store_true', help='trust what answers there')


def _read(args: argparse.Namespace) -> int:
    copy = 'working' if args.working else 'stored'
    with _chip(args) as driver, _uninterrupted(), _progress(f'reading the {copy} copy', 0):
        image = driver.layout.whole(driver.read_eeprom(stored=not args.working))
    write_image(image, args, [f'The {copy} copy of the {driver.chip.name} at {driver.link.name}.'])
    for finding in driver.standing_findings():
        print(f'ledchips: {finding.message}', file=sys.stderr)
    return 0


def _write(args: argparse.Namespace) -> int:
    image = load_image(args.image)
    with _chip(args) as driver:
        if not args.commit:
            with _uninterrupted():
                driver.try_image(image)
            print(
                'written to the working copy, which the chip discards at its next start-up. To try '
                f'the image under a node, add "eeprom_image: {Path(args.image).resolve()}" to the '
                'rig; --commit burns it'
            )
            return 0
        preview = _preview(driver, image)
        with suppress(OSError):  # a closed pipe must not stop a burn
            print(preview, end='', flush=True)
        if preview and not (args.yes or args.sim) and sys.stdin and sys.stdin.isatty():
            _ask(preview)
        with _uninterrupted(), _progress('starting', driver.port.BURN_STEPS + _OTHER_STEPS) as tell:
            receipt = Receipt(tell=tell)
            driver.commit(image, receipt, args.accept_assumed_scale)
    print(receipt.verdict)
    return 0


def _preview(driver: EepromDriver, image: EepromImage) -> str:
    """Describe what a burn would change in the stored copy. Return nothing if it would not."""
    layout = driver.layout
    layout.check_chip(image)
    if not image.kept:  # a refusal then needs no bus traffic
        driver.check_image(image.data)
    with _uninterrupted() as signals:
        stored = driver.read_eeprom(stored=True)
    if signals:
        raise KeyboardInterrupt
    new = image.over(stored)
    driver.check_image(new)
    if new == stored:
        return ''
    lines = _differences(layout.whole(stored), layout.whole(new))
    summaries = zip(layout.summary(stored), layout.summary(new), strict=True)
    lines += [f'({old} -> {now.partition(": ")[2]})' for old, now in summaries if old != now]
    heading = f'The burn will change these fields of the {layout.chip} at {driver.link.name}:'
    return '\n  '.join([heading, *lines]) + '\n'


def _ask(preview: str) -> None:
    unseen = '' if sys.stdout.isatty() else preview
    print(f'{unseen}Burn the EEPROM? [y/N] ', end='', file=sys.stderr, flush=True)
    with suppress(EOFError):
        if input().strip().lower() in ('y', 'yes'):
            return
    raise LedchipsError('nothing was burnt, because the answer was not yes')


def _decode(args: argparse.Namespace) -> int:
    write_image(over_base(load_image(args.image), args.base), args)
    return 0


def _diff(args: argparse.Namespace) -> int:
    first, second = map(load_image, args.images)
    first.layout.check_chip(second)
    differences = _differences(first, second)
    same = 'the images are the same' + (
        ' where both give a value' if first.kept + second.kept else ''
    )
    print('\n'.join(differences) or same)
    return int(bool(differences))


def _differences(first: EepromImage, second: EepromImage) -> list[str]:
    lines = []
    for name, unit, *codes in first.differences(second):
        shown = [unit.show(code) for code in codes]
        if shown[0] == shown[1]:
            shown = [f'code {code}' for code in codes]
        lines.append(f'{name}: {shown[0]} -> {shown[1]}')
    return lines


@contextmanager
def _chip(args: argparse.Namespace) -> Iterator[EepromDriver]:
    name = pick(args.chip, layouts(), 'chip with an EEPROM')
    limits = {key: value for key in _LIMITS if (value := getattr(args, key, None)) is not None}
    values = {**chip_schema(name).parse(limits), 'allow_eeprom_commit': True}
    values['verify_identity'] = not args.skip_identity
    if args.sim and not (args.bus or args.bus_argument):
        args.bus = '1'
    with _simulated(name, args) if args.sim else _real(name, args) as link:
        driver = chips.driver_class(name)(link, values)
        assert isinstance(driver, EepromDriver)
        try:
            yield driver
        except WrongChip:  # its own advice is about a parameter, which this command does not have
            raise LedchipsError(
                f'what answers at {link.name} is not like an {name.upper()}, so it was left '
                'alone; check the bus and the address, or give --skip-identity'
            ) from None


def _real(name: str, args: argparse.Namespace) -> 'closing[Link]':
    return closing(chip_link(name, bus_of(args), args.address, exclusive=True)[1])


@contextmanager
def _simulated(name: str, args: argparse.Namespace) -> Iterator[Link]:
    board = Board(RealClock())
    device = board.add(name, args.address, bus=bus_of(args))
    memory: Memory = getattr(device.model, 'eeprom')  # noqa: B009
    file = ros_home() / 'ledchips' / 'eeprom' / f'simulated-{name}.bin'
    if file.exists():
        memory.stored[:] = layouts()[name].whole(read_image(file).data).data
    yield board.link(device)
    if memory.burns:  # the backup has made the folder
        write_durably(file, bytes(memory.stored))


@contextmanager
def _uninterrupted() -> Iterator[list[int]]:
    """Hold signals back, and list them: Ctrl-C after an erase would leave the chip blank."""
    stops = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}
    caught: list[int] = []
    before = {stop: signal.signal(stop, lambda number, _: caught.append(number)) for stop in stops}
    try:
        yield caught
    finally:
        for stop, handler in before.items():
            signal.signal(stop, handler)
    if caught:
        print('ledchips: a signal came; the work on the chip was finished first', file=sys.stderr)


@contextmanager
def _progress(first: str, steps: int) -> Iterator[Callable[[str], None]]:
    """Show a progress bar on a terminal, and elsewhere a line for each step."""
    with ExitStack() as stack:
        show: Callable[[str], None] = partial(print, file=sys.stderr)
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import Progress

            bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
            task = bar.add_task(first, total=steps or 1, start=bool(steps))  # else it pulses

            def show(step: str) -> None:
                bar.update(task, description=f'{step:24}', advance=1, refresh=True)

        def tell(step: str) -> None:
            with suppress(OSError):  # a closed terminal or pipe must not stop a burn
                show(step)

        yield tell
