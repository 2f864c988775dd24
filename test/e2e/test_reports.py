"""What a chip node says in its log and its diagnostics, besides its faults."""

import pytest

from ledchips_ros.srv import WriteEeprom
from support.scenarios import Scenario


@pytest.fixture
def start(processes):
    """Start one chip node named `chip`. Return a probe, and a way to wait for its log."""
    probes = []

    def start(settings):
        processes.write_rig(f'/**/chip:\n  ros__parameters: {{{settings}}}\n')
        node = processes.start_all()['chip']
        probe = Scenario(processes.rig_file, processes.namespace)
        probes.append(probe)

        def logged(level, text):
            def lines():
                return [x for x in node.output.splitlines() if f'[{level}]' in x and text in x]

            return probe.wait_until(lines, lambda: f'{text} in {node.output}')

        return probe, logged

    yield start
    for probe in probes:
        probe.close()


def test_the_log_begins_with_a_summary_and_can_trace_the_bus(start):
    probe, logged = start('type: lp5562, max_current_ma: 20')
    (summary,) = logged('INFO', 'simulated LP5562 at /dev/i2c-1 address 0x30')
    assert 'rgb (R G B)' in summary
    assert '20 mA' in summary
    assert probe.set_parameter('chip', 'trace_bus', True).successful
    probe.color('chip/white', 1)
    logged('INFO', 'write 0x0E: FF (W_PWM')


def test_a_warning_comes_and_goes_with_the_setting(start):
    probe, logged = start('type: lp55281, r_rgb_ohm: 3300, current_ma: 10')
    probe.assert_diagnostic('chip', 'ok')
    currents = [f'current_ma.{color}{light}' for color in 'RGB' for light in '1234']
    for name in currents:
        assert probe.set_parameter('chip', name, 37.0).successful
    probe.assert_diagnostic('chip', 'warn', 'the boost converter is rated for')
    assert logged('WARN', 'the boost converter is rated for')
    for name in currents:
        assert probe.set_parameter('chip', name, 10.0).successful
    probe.assert_diagnostic('chip', 'ok')


def test_a_notice_is_a_passing_warning(start):
    probe, logged = start("type: lp5562, enable_pin: 'gpiochip0:17'")
    probe.assert_diagnostic('chip', 'ok')
    probe.inject('chip', 'bus_error')
    logged('WARN', 'resetting it with EN')
    probe.inject('chip', 'bus_error', active=False)
    probe.assert_diagnostic('chip', 'warn', 'resetting it with EN')
    probe.assert_diagnostic('chip', 'ok')


def test_eeprom_bytes_that_could_be_addresses_and_values_are_data_with_a_warning(start):
    probe, _ = start('type: lp8545')
    data = list(bytes.fromhex('A0 60 A1 B2 A3 5E A5 4F'))
    reply = probe.call(WriteEeprom, 'chip/write_eeprom', data=data)
    assert reply.success
    assert 'two readings' in reply.message
