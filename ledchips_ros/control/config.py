"""The settings of a chip node, and the driver that they describe."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ledchips_ros import chips
from ledchips_ros.bus.device_file import bus_path
from ledchips_ros.bus.gpio import InputPin, OutputPin, parse_pin
from ledchips_ros.bus.spi import DEFAULT_SPEED_HZ
from ledchips_ros.chips.device import LightDevice
from ledchips_ros.chips.driver import Driver
from ledchips_ros.chips.pins import LineAlarm
from ledchips_ros.chips.questions import ANSWERS, choose_answers
from ledchips_ros.chips.spec import Chip
from ledchips_ros.errors import InputError, SettingError, pick
from ledchips_ros.lighting.color import hex_color
from ledchips_ros.lighting.pattern_file import load_patterns
from ledchips_ros.lighting.patterns import Pattern
from ledchips_ros.settings import (
    Boolean,
    Checked,
    FilePath,
    ListOf,
    Number,
    Options,
    Schema,
    Setting,
    Text,
    Values,
    fixed,
    group,
)

if TYPE_CHECKING:
    from ledchips_ros.sim.client import Simulation


def device_settings(kind: str) -> list[Setting]:
    """Return the settings of every node that drives lights."""
    return [
        fixed('type', Text(), kind, 'The chip or other device, such as lp5562.'),
        Setting('gamma', Number(0.1, 10), 2.2, 'A level is (component * brightness) ^ gamma.'),
        Setting('brightness', Number(0, 1), 1.0, 'Scales every colour and pattern.'),
        Setting('pattern_files', ListOf(FilePath()), [], 'Patterns beside the library.'),
        Setting('idle_pattern', Text('a pattern name'), '', 'Plays on lights with no claim.'),
        Setting('on_exit', Options('dark', 'keep'), 'dark', 'What the LEDs do on exit.'),
        Setting('frame_rate_hz', Number(1, 500, 'Hz'), 100.0, 'The rate of fades on the host.'),
        Setting('fault_poll_hz', Number(0.1, 100, 'Hz'), 4.0, 'How often the chip is checked.'),
        fixed('autostart', Boolean(), True, 'Configure and activate without a lifecycle manager.'),
        fixed('simulate', Boolean(), False, 'Use the simulator node in place of the bus.'),
        fixed('simulator_namespace', Text('a namespace'), '', "The default is the node's own."),
        fixed('markers.*.frame', Text('a TF frame'), None, "The frame of a light's marker."),
        fixed('markers.*.position', ListOf(Number(-1e4, 1e4, 'm'), 3), None, 'Its x, y and z.'),
        fixed('markers.*.size', Number(0.001, 100, 'm'), None, 'Its diameter.'),
        fixed('markers.*.color', Checked(hex_color, 'a colour'), None, "A plain LED's colour."),
    ]


def common_settings(chip: Chip) -> list[Setting]:
    """Return the settings that every chip node has."""

    bus = Checked(bus_path, 'a bus, such as 1, /dev/i2c-1 or /dev/spidev0.0')
    output = Checked(
        lambda name: pick(name, chip.outputs, 'output'), 'an output of the chip', chip.outputs
    )
    line = Checked(parse_pin, "a GPIO line's name, such as GPIO17, or gpiochipN:LINE")
    return [
        *device_settings(chip.name),
        fixed('bus', bus, None, 'Where the chip is. A simulated one defaults to /dev/i2c-1.'),
        fixed(
            'address',
            Checked(chip.parse_address, 'a 7-bit address', chip.addresses),
            chip.addresses[0],
            "On I2C. The default is the chip's first.",
        ),
        fixed(
            'spi_speed_hz',
            Number(1e3, 13e6, 'Hz', integer=True),
            DEFAULT_SPEED_HZ,
            'On SPI. More than 5 MHz needs a VDDIO above 1.8 V.',
        ),
        *(fixed(key, line, None, f'The line that {pin} is on.') for key, pin in chip.pins.items()),
        fixed('lights.*', ListOf(output), None, 'Names a light: three outputs are R, G and B.'),
        fixed(
            'max_current_ma',
            Number(0, 1000, 'mA'),
            None,
            'Bounds parameters, EEPROM images, raw writes, and the currents that the chip held.',
        ),
        fixed('verify_identity', Boolean(), True, 'Identify the chip before writing to it.'),
        Setting('trace_bus', Boolean(), False, 'Log every transfer, decoded.'),
        fixed(
            f'{ANSWERS}.*', Text('an answer'), None, 'Answers an open question, in the simulator.'
        ),
        fixed('allow_raw_writes', Boolean(), False, 'Enables ~/write_registers.'),
        fixed('allow_eeprom_commit', Boolean(), False, 'Lets ~/write_eeprom burn an image.'),
    ]


@cache
def chip_schema(name: str) -> Schema:
    if not chips.is_chip(name):
        return Schema([*device_settings(name), *chips.device_class(name).SETTINGS])
    chip = chips.driver_class(name).CHIP
    return Schema([*common_settings(chip), *chip.all_settings()])


def is_failsafe(key: str) -> bool:
    return key.lower().partition('.')[0] == 'failsafe'


def check_chip(name: str, raw: Values, folder: Path | None = None) -> dict[str, Any]:
    """Check all of a chip node's settings, with no bus traffic, and fill in the defaults."""
    schema = chip_schema(name)
    given = dict(raw)
    if 'current_ma' in given and not schema.find('current_ma'):  # one value for every output
        current = given.pop('current_ma')
        spelt = {found[0] for key in given if (found := schema.find(key))}
        shared = (s.name for s in schema if s.name.startswith('current_ma.'))
        given.update({key: current for key in shared if key not in spelt})
    if any(map(is_failsafe, given)) and not any(is_failsafe(setting.name) for setting in schema):
        raise SettingError('failsafe', 'only an LP5562 has engines that play without their node')
    values = {**schema.defaults(), **schema.parse(given, folder), 'type': name}
    if chips.is_chip(name) and values['bus'] is None:
        if not values['simulate']:
            raise SettingError('bus', 'it is missing; add a line such as "bus: /dev/i2c-1"')
        values['bus'] = '/dev/i2c-1'
    driver = make_driver(values)
    for key in group(values, 'markers'):
        try:
            pick(key.partition('.')[0], driver.lights, 'light')
        except InputError as error:
            raise SettingError(f'markers.{key}', str(error)) from None
    if answers := group(values, ANSWERS):
        choose_answers(chips.model_class(name).QUESTIONS, answers)
    patterns_of(values)
    driver.preview(values)
    return values


def make_driver(values: Values, simulation: 'Simulation | None' = None) -> LightDevice:
    """The chip's driver or other device for checked settings. It has touched nothing yet."""
    if chips.is_chip(values['type']):
        return make_chip_driver(values, simulation)
    device = chips.make_device(values)
    return simulation.replace(device) if simulation else device


def make_chip_driver(values: Values, simulation: 'Simulation | None' = None) -> Driver:
    kind = chips.driver_class(values['type'])
    try:
        link = kind.CHIP.link(
            values['bus'], values['address'], values['spi_speed_hz'], simulation=simulation
        )
    except InputError as error:
        raise SettingError('bus', str(error)) from None
    with chips.blaming_plugin(values['type']):
        driver = kind(link, values)
    if simulation:
        driver.wire(
            lambda: simulation.line('enable_pin'),
            lambda: LineAlarm(simulation.line('fault_pin')),
        )
    else:
        driver.wire(
            lambda: OutputPin(values['enable_pin']),
            lambda: LineAlarm(InputPin(values['fault_pin'])),
        )
    return driver


def patterns_of(values: Values) -> dict[str, Pattern]:
    key = 'pattern_files'
    try:
        patterns = load_patterns(values['pattern_files'])
        key = 'idle_pattern'
        if values['idle_pattern'] not in ('', 'off'):
            pick(values['idle_pattern'], patterns, 'pattern')
    except InputError as error:
        raise SettingError(key, str(error)) from None
    return patterns
