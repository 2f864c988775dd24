"""What --light shows, what it finds, and how it leaves a chip."""

import itertools

import pytest

from support.doctor import Surgery, follow, lit, telling_chip, texts
from support.kernel import ADAPTERS, QUIRKY

LOWEST_MA = {  # one step of each datasheet's scale, with the resistors of support.doctor
    'lp5562': dict.fromkeys('RGBW', 0.1),
    'lp5520': dict.fromkeys('RGB', 0.235),
    'lp8545': {f'OUT{n}': 30 / 255 for n in range(1, 7)},
    'lp55281': {**{f'{c}{n}': 3.75 for n in range(1, 5) for c in 'RGB'}, 'ALED': 15 / 255},
    'lp5526': {**dict.fromkeys('RGB', 5.0), 'MAIN': 0.1, 'SUB': 0.1},
}
SELF_LIGHTING = [
    ('lp5520', {'mode': 'stand_alone'}),
    ('lp5520', {'mode': 'sequential', 'fade': True}),
    ('lp8545', {'brightness_mode': 'pwm_input', 'direct_control': {'OUT3': True}}),
    ('lp55281', {'audio': {'sync': True}, 'fine_dimming': True, 'current_ma': 15}),
    ('lp5526', {'join_backlights': True, 'fade': {'enable': True}, 'rgb': {'overlap': False}}),
    ('lp5562', {'fine_dimming': True, 'log_scale': True, 'power_save': True}),
]


def assert_only_the_lowest_currents(chip, seen):
    for pins in seen:
        assert pins == pytest.approx({name: LOWEST_MA[chip][name] for name in pins}, abs=1e-3)


@pytest.mark.every_answer(*LOWEST_MA)
@pytest.mark.parametrize('chip', LOWEST_MA)
def test_each_output_is_named_while_it_alone_is_lit_at_its_lowest_current(surgery, chip):
    device = surgery.add(chip)
    seen, named = follow(device), {}

    def look(line):
        if line.startswith('  lit '):
            named[line.split()[1]] = lit(device.outputs)

    record = surgery.examine(light=True, tell=look)
    assert not record.failed
    assert {name: list(pins) for name, pins in named.items()} == {o: [o] for o in LOWEST_MA[chip]}
    assert_only_the_lowest_currents(chip, seen)
    assert not lit(device.outputs) and not device.model.powered
    if eeprom := getattr(device.model, 'eeprom', None):
        assert (eeprom.burns, eeprom.erases) == (0, 0)


@pytest.mark.slow
@pytest.mark.parametrize('adapter', [*ADAPTERS, *QUIRKY])
def test_light_on_every_adapter(tmp_path, monkeypatch, adapter):
    surgery = Surgery(tmp_path, monkeypatch, adapter)
    devices = [surgery.add(chip) for chip in LOWEST_MA]
    surgery.examine(light=True)
    assert [texts(record, 'FAIL') for record in surgery.records] == [{}] * 5
    assert [list(texts(r, 'LIT')) for r in surgery.records] == [list(o) for o in LOWEST_MA.values()]
    assert not any(lit(device.outputs) for device in devices)


@pytest.mark.parametrize(('chip', 'settings'), SELF_LIGHTING)
def test_no_setting_of_the_rig_lights_anything_else(surgery, chip, settings):
    device = surgery.add(chip, **settings)
    if 'audio' in settings:
        device.set_input('audio_mv', 500)
    seen = follow(device)
    assert list(texts(surgery.examine(light=True), 'LIT')) == list(LOWEST_MA[chip])
    assert_only_the_lowest_currents(chip, seen)
    assert all(len(pins) <= 1 for pins in seen) or chip == 'lp55281'  # its LED test lights all
    assert not lit(device.outputs)


@pytest.mark.parametrize(('chip', 'pin'), [('lp8545', 'pwm_duty'), ('lp5520', 'brc_duty')])
def test_a_chip_that_its_pin_has_lit_ends_dark(surgery, chip, pin):
    device = surgery.add(chip)
    device.set_input(pin, 1.0)
    surgery.board.advance(1.0)
    assert lit(device.outputs)
    assert not surgery.examine(light=True).failed
    surgery.board.advance(1.0)
    assert not lit(device.outputs)


@pytest.mark.parametrize('chip', LOWEST_MA)
def test_a_later_node_gets_the_currents_that_it_would_have_got(tmp_path, monkeypatch, chip):
    """A rig with no `current_ma` keeps what the chip holds, so the test's currents must go."""
    shown = []
    for visited in (False, True):
        surgery = Surgery(tmp_path, monkeypatch)
        device = surgery.add(chip)
        if chip == 'lp55281':
            surgery.board.smbus().write_byte_data(0x4C, 0x00, 0xC0)
        if visited:
            surgery.examine(light=True)
        driver = surgery.driver(device)
        driver.start(dict.fromkeys(LOWEST_MA[chip], 1.0))
        surgery.board.advance(1.0)
        shown.append((device.outputs, driver.preview(driver.values)))
    assert shown[0] == shown[1]


@pytest.mark.parametrize('chip', ['lp5562', 'lp5520', 'lp8545'])
@pytest.mark.parametrize('settings', [{'max_current_ma': 0.05}, {'current_ma': 0}])
def test_an_output_stays_dark_if_the_rig_allows_less_than_its_lowest(surgery, chip, settings):
    seen = follow(surgery.add(chip, **settings))
    record = surgery.examine(light=True)
    assert list(texts(record, 'SKIP')) == list(LOWEST_MA[chip])
    assert not any(seen) and not record.failed


def test_outputs_are_named_with_their_lights_and_held_as_long_as_asked(surgery):
    times = []
    surgery.add('lp5562', lights={'beacon': ['R', 'G', 'B']}).watch(
        lambda t, p: times.append((t, p))
    )
    shown = texts(surgery.examine(light=True, hold=3.0), 'LIT')
    assert (shown['R'], shown['W']) == ('0.1 mA, in the light beacon', '0.1 mA, in no light')
    red = sum(end - t for (t, pins), (end, _) in itertools.pairwise(times) if 'R' in lit(pins))
    assert red == pytest.approx(3.0, abs=0.05)


def test_what_only_a_started_chip_tells_is_added(surgery):
    device = surgery.add('lp8545')
    device.model.eeprom.stored[0] = 0x40
    device.model.eeprom.stored[2] &= ~0x04  # EN_BOOST
    record = surgery.examine(light=True)
    assert [check.text for check in record.checks if check.name == 'currents'] == [
        'not set for every output; no max_current_ma',
        '11.6 mA for every output; no max_current_ma',  # 738 V / 16 kohm * 40h / FFh
    ]
    assert 'turns the boost converter off' in texts(record, 'WARN')['settings']


def reconnect_at_the_first_retry(surgery, device):
    sleep = surgery.board.clock.sleep

    def reconnect(seconds):
        if seconds >= 0.25:
            device.inject('bus_error', active=False)
        sleep(seconds)

    surgery.board.clock.sleep = reconnect


@pytest.mark.parametrize('chip', LOWEST_MA)
def test_an_output_that_an_outage_left_lit_does_not_flash_when_the_bus_returns(surgery, chip):
    device = surgery.add(chip)
    reconnect_at_the_first_retry(surgery, device)
    seen = follow(device)
    record = surgery.examine(
        True, tell=lambda line: '  lit ' in line and device.inject('bus_error')
    )
    assert 'no acknowledge' in texts(record, 'FAIL')['light'] and 'dark' in texts(record, 'PASS')
    assert_only_the_lowest_currents(chip, seen)
    assert not lit(device.outputs)


def disturbed_runs(tmp_path, monkeypatch, chip, about=15):
    """Yield fresh surgeries, each with a transfer's number, spread over a whole run."""
    surgery = Surgery(tmp_path, monkeypatch)
    device = telling_chip(surgery, chip)
    surgery.examine(light=True)
    total = device.traffic.transactions
    for transfer in range(0, total, total // about):
        surgery = Surgery(tmp_path, monkeypatch)
        yield surgery, telling_chip(surgery, chip), transfer


@pytest.mark.slow
@pytest.mark.parametrize('chip', LOWEST_MA)
def test_a_request_to_stop_leaves_the_chip_dark(tmp_path, monkeypatch, chip):
    stops = 0
    for surgery, device, transfer in disturbed_runs(tmp_path, monkeypatch, chip):
        try:
            surgery.examine(True, stop_requested=lambda: device.traffic.transactions > transfer)  # noqa: B023
        except KeyboardInterrupt:
            stops += 1
        assert not lit(device.outputs) and not device.model.powered
    assert stops > 5


def test_an_output_that_cannot_be_printed_leaves_the_chip_dark(surgery):
    device = surgery.add('lp5562')

    def closed_pipe(line):
        if lit(device.outputs) or 'dark' in line:
            raise BrokenPipeError

    with pytest.raises(BrokenPipeError):
        surgery.examine(light=True, tell=closed_pipe)
    assert not lit(device.outputs)


@pytest.mark.slow
@pytest.mark.parametrize(
    'glitch',
    [
        'dropped',
        'lost_acknowledge',
        'half_written',
        'bus_error',
        pytest.param('power_cycle', marks=pytest.mark.breaks_rules),  # the rest meets a reset chip
    ],
)
@pytest.mark.parametrize('chip', LOWEST_MA)
def test_a_bus_fault_leaves_the_chip_dark_and_gives_no_wrong_answer(
    tmp_path, monkeypatch, chip, glitch
):
    for surgery, device, transfer in disturbed_runs(tmp_path, monkeypatch, chip):
        device.glitch(glitch, after=transfer)
        reconnect_at_the_first_retry(surgery, device)
        seen = follow(device)
        record = surgery.examine(light=True)
        assert not lit(device.outputs), transfer
        if glitch != 'power_cycle':
            assert_only_the_lowest_currents(chip, seen)
        for question, answer in record.answers.items():
            assert answer.name in (None, device.model.answers[question]), transfer
        if eeprom := getattr(device.model, 'eeprom', None):
            assert (eeprom.burns, eeprom.erases) == (0, 0)


@pytest.mark.parametrize('pin', [None, 'LED_EN'])
def test_a_bus_that_stays_down(surgery, lines, pin):
    device = surgery.add('lp5562', enable_pin=pin)
    lines.wired['LED_EN'] = [device]
    record = surgery.examine(
        True, tell=lambda line: '  lit ' in line and device.inject('bus_error')
    )
    outcome = 'EN was driven low instead' if pin else 'an output may still be lit'
    assert texts(record, 'FAIL')['dark'].startswith(outcome)
    assert bool(lit(device.outputs)) == (pin is None)


def test_a_brown_out_is_reported(surgery):
    device = surgery.add('lp55281')
    record = surgery.examine(
        True, tell=lambda line: ' G2 ' in line and device.inject('power_cycle')
    )
    assert 'lost its registers' in texts(record, 'FAIL')['light']
