from ledchips_ros.sim import Board
from ledchips_ros.testing import DeviceChecks


class TestLp9000(DeviceChecks):
    TYPE = 'lp9000'


def test_the_bytes_of_the_datasheet():
    board = Board()
    chip = board.add('lp9000')
    driver = board.driver(chip, {'current_ma': 12, 'pwm_frequency_hz': 2000})
    driver.start({'A': 1.0, 'B': 0.2})
    writes = [(access.register, access.data.hex()) for access in chip.transcript if access.writes]
    assert writes == [(0x03, '3c'), (0x00, '81'), (0x01, 'ff33')]


def test_heat_is_a_fault():
    board = Board()
    chip = board.add('lp9000')
    driver = board.driver(chip)
    driver.start()
    chip.inject('overtemperature')
    assert [finding.code.name for finding in driver.findings()] == ['OVERTEMPERATURE']
