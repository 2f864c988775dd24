"""An LP55281 on I2C and one on SPI, from topic to pin."""

import time

from diagnostic_msgs.msg import DiagnosticArray
from pytest import approx

from ledchips_ros import srv
from ledchips_ros.msg import LedTestResult

RIG = """
/**/lamps:
  ros__parameters:
    type: lp55281
    bus: /dev/i2c-1
    current_ma: 15
    lights: {left: [R1, G1, B1], right: [R2, G2, B2], aled: [ALED]}
    led_test: {period: 0.25}
/**/strip:
  ros__parameters:
    type: lp55281
    bus: /dev/spidev0.0
    r_rgb_ohm: 4100
    current_ma: {R4: 30}
    fine_dimming: true
    led_test: {at_start: true}
"""


def run_led_test(rig, node):
    reply = rig.call(srv.TestLeds, f'{node}/test_leds')
    assert reply.success, reply.message
    return reply, {result.output: result for result in reply.results}


def test_colours_reach_the_pins_on_both_buses(rig):
    rig.color('lamps/right', 1, 0.5, 0)
    rig.color('strip/rgb4', 0.1)
    rig.assert_color('lamps/right', [1, 0.5, 0])
    assert rig.pins('lamps')['G2'] == approx((14 / 63, 15))
    nearest = approx((1 / 63, 15))  # to 0.1 ** 2.2 of 30 mA
    rig.wait_until(lambda: rig.pins('strip')['R4'] == nearest, lambda: str(rig.pins('strip')))


def test_the_led_test_names_what_failed(rig):
    rig.color('lamps/left', 0, 0, 0.5)
    rig.inject('lamps', 'led_open', 'G2')
    rig.inject('lamps', 'led_short', 'R4')
    reply, results = run_led_test(rig, 'lamps')
    assert reply.message.startswith('G2 is open; a supply that is too low')
    assert reply.boost_voltage == approx(5, abs=0.03)
    assert (results['G2'].verdict, results['G2'].voltage) == (LedTestResult.OPEN, 0)
    assert (results['R4'].verdict, results['R4'].used) == (LedTestResult.SHORT, False)
    assert (results['R1'].verdict, results['R1'].voltage) == (0, approx(3, abs=0.03))
    rig.assert_fault('lamps', 'led_open', 'G2')
    assert len(rig.faults('lamps').active) == 1
    rig.assert_color('lamps/left', [0, 0, 0.5])
    rig.inject('lamps', 'led_open', 'G2', active=False)
    assert run_led_test(rig, 'lamps')[0].message == 'every LED in use is good'
    rig.assert_healthy('lamps')


def test_the_led_test_on_spi_and_on_a_hot_chip(rig):
    assert [result.verdict for result in run_led_test(rig, 'strip')[0].results] == [0] * 13
    rig.inject('strip', 'overtemperature')
    reply = rig.call(srv.TestLeds, 'strip/test_leds')
    assert not reply.success
    assert 'too low for a verdict' in reply.message
    rig.inject('strip', 'overtemperature', active=False)
    rig.wait_until(lambda: rig.call(srv.TestLeds, 'strip/test_leds').success)
    rig.assert_healthy('strip')


def test_a_flashing_lamp_that_fails_is_noticed_with_no_flash_elsewhere(rig):
    rig.assert_dark('lamps/right')
    since = time.time()
    assert rig.play('lamps/left', 'blink', period=1 / 3).success
    rig.inject('lamps', 'led_short', 'R1')
    rig.assert_fault('lamps', 'led_short', 'R1')
    rig.inject('lamps', 'led_short', 'R1', active=False)
    rig.assert_healthy('lamps')
    assert rig.rising_edges('lamps/right', since) == []


def test_audio_sync_takes_aled(rig):
    def refusals():
        arrays = rig.record(DiagnosticArray, 'diagnostics', latched=False)
        return [status.message for array in arrays for status in array.status]

    refusals()
    assert rig.set_parameter('lamps', 'audio.gain_db', -31).successful
    assert rig.set_parameter('lamps', 'audio.sync', True).successful
    assert 'it follows the audio' in rig.play('lamps/aled', 'solid').message
    rig.color('lamps/aled', 1)
    rig.wait_until(lambda: any('set audio.sync to false' in text for text in refusals()))
    rig.set_input('lamps', 'audio_mv', 200)
    rig.wait_until(lambda: rig.pins('lamps')['ALED'] == approx((1, 7.5), abs=0.06))
    rig.set_input('lamps', 'audio_mv', 0)
    assert rig.set_parameter('lamps', 'audio.sync', False).successful
    rig.color('lamps/aled', 1)
    rig.assert_color('lamps/aled', 'white')


def test_parameters_read_back_what_is_in_effect(rig):
    assert rig.get_parameter('lamps', 'r_rgb_ohm') == 8200  # the rig leaves it unset
    assert rig.set_parameter('lamps', 'current_ma.B1', 10).successful
    assert rig.get_parameter('lamps', 'current_ma.B1') == 7.5
    assert '3.75, 7.5, 11.25, 15 mA' in rig.set_parameter('lamps', 'current_ma.B1', 20).reason
    assert rig.set_parameter('lamps', 'current_ma.B1', 15).successful
    assert rig.set_parameter('lamps', 'boost.voltage', 4.7).successful
    assert run_led_test(rig, 'lamps')[0].boost_voltage == approx(4.7, abs=0.03)
    assert rig.set_parameter('lamps', 'boost.voltage', 5).successful
    for speed in ('fastest', 7.6):
        assert rig.set_parameter('lamps', 'audio.speed_hz', speed).successful
        assert rig.get_parameter('lamps', 'audio.speed_hz') == speed
