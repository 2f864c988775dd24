"""The topics and services of each node, as the manual lists them.

`test/e2e/test_manual.py` compares these lists with running nodes.
"""

from typing import NamedTuple


class Endpoint(NamedTuple):
    name: str
    role: str
    """`input`, `output`, `latched` (an output that late subscribers also get) or `service`."""
    type: str
    """With no package, it is one of ours."""
    use: str


_DIAGNOSTICS = Endpoint(
    'diagnostics', 'output', 'diagnostic_msgs/DiagnosticArray', "Gives the node's health."
)
_COMMANDS = [
    Endpoint('~/color', 'input', 'Color', 'Claims lights for a steady colour.'),
    Endpoint('~/pattern', 'input', 'Pattern', 'Claims lights for a pattern.'),
    Endpoint('~/dim', 'input', 'Dim', 'Dims the lower priorities.'),
    Endpoint('~/rgba', 'input', 'std_msgs/ColorRGBA', 'Sets all lights, at priority 0.'),
    Endpoint('~/set_pattern', 'service', 'SetPattern', 'Works like `~/pattern`, and replies.'),
]

NODES = {
    'device': [
        *_COMMANDS,
        Endpoint('~/state', 'latched', 'LightStates', 'Says what each light shows.'),
        Endpoint('~/claims', 'latched', 'ClaimReport', 'Lists every claim and dim.'),
        Endpoint('~/fault', 'latched', 'FaultStatus', 'Lists the faults.'),
        _DIAGNOSTICS,
        Endpoint(
            '~/clear_faults',
            'service',
            'std_srvs/Trigger',
            'Checks at once, and forgets the latched faults that are over.',
        ),
    ],
    'group': [
        *_COMMANDS,
        Endpoint('~/frame', 'input', 'sensor_msgs/Image', 'Shows live frames.'),
        Endpoint('~/state', 'latched', 'LightStates', 'Repeats what the chip nodes report.'),
        Endpoint('~/claims', 'latched', 'ClaimReport', 'Lists the members and refused commands.'),
        _DIAGNOSTICS,
    ],
    'signals': [
        Endpoint('~/command', 'input', 'VehicleSignals', 'Takes the whole state that you want.'),
        Endpoint('~/state', 'latched', 'VehicleSignals', 'Says which signals are on.'),
        _DIAGNOSTICS,
    ],
    'status': [_DIAGNOSTICS],
    'simulator': [
        Endpoint('~/<node>/outputs', 'latched', 'Outputs', "Gives each output's duty and current."),
        Endpoint('~/markers', 'output', 'visualization_msgs/MarkerArray', 'Draws the lights.'),
        Endpoint('~/inject', 'service', 'InjectFault', 'Starts or ends a fault.'),
        Endpoint('~/set_input', 'service', 'SetInput', 'Sets an input of a model.'),
        Endpoint('~/traffic', 'service', 'GetTraffic', 'Counts transfers, and lists broken rules.'),
    ],
}

REGISTERS = [
    Endpoint('~/read_registers', 'service', 'ReadRegisters', 'Skips those that a read disturbs.'),
    Endpoint(
        '~/write_registers',
        'service',
        'WriteRegisters',
        'Refuses reserved bits, and currents above the limit.',
    ),
]
"""What every chip has, beside those of a device."""

FEATURES = {
    'eeprom': [
        Endpoint('~/read_eeprom', 'service', 'ReadEeprom', 'Reads the stored or working copy.'),
        Endpoint('~/write_eeprom', 'service', 'WriteEeprom', 'Loads or burns an image.'),
    ],
    'engines': [
        Endpoint('~/load_program', 'service', 'LoadProgram', 'Runs a program as a claim.'),
        Endpoint('~/control_engines', 'service', 'ControlEngines', 'Holds or steps it.'),
        Endpoint('~/engine_events', 'output', 'EngineEvent', 'Reports its interrupts.'),
    ],
    'flash': [Endpoint('~/flash', 'service', 'Flash', 'Fires or arms a flash.')],
    'gpio': [
        Endpoint('~/set_gpio', 'service', 'SetGpio', 'Drives a pin.'),
        Endpoint('~/gpio', 'latched', 'GpioState', 'Gives all three pins when one changes.'),
    ],
    'led_test': [Endpoint('~/test_leds', 'service', 'TestLeds', 'Finds open and shorted LEDs.')],
    'temperature': [
        Endpoint('~/temperature', 'output', 'sensor_msgs/Temperature', 'Gives it in °C.')
    ],
    'temperature_code': [
        Endpoint('~/temperature_code', 'output', 'std_msgs/UInt16', "Gives the sensor's raw code.")
    ],
    'illuminance': [
        Endpoint('~/illuminance', 'output', 'sensor_msgs/Illuminance', 'Gives it in lux.')
    ],
}
"""By the names in a driver's FEATURES and SENSORS."""
