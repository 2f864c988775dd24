"""The dimmest light of every output, which a dim never goes below."""

import pytest
from pytest import approx

from support.bench import Bench

SETUPS = [
    ('lp5562', {}),
    ('lp5562', {'fine_dimming': True}),
    ('lp5562', {'log_scale': True}),
    ('lp55281', {}),
    ('lp55281', {'fine_dimming': True}),
    ('lp5520', {}),
    ('lp5520', {'mode': 'automatic'}),
    ('lp5526', {}),
    ('lp5526', {'max_current_ma': 13}),
    ('lp8545', {}),
]


def light_at(bench, output, level):
    bench.driver.show({**dict.fromkeys(bench.chip.outputs, 0.0), output: level})
    bench.board.advance(2)
    duty, current_ma = bench.chip.outputs[output]
    return duty * current_ma


@pytest.mark.parametrize(('chip', 'settings'), SETUPS, ids=str)
def test_no_dimmer_light_exists_and_this_one_shows(chip, settings):
    bench = Bench(chip, **settings)
    for output in bench.chip.outputs:
        lowest = bench.driver.lowest_level(output)
        light = light_at(bench, output, lowest)
        assert light > 0, output
        for share in (0.9, 0.7, 0.5, 0.3, 0.1):
            assert light_at(bench, output, share * lowest) in (0, light), output


@pytest.mark.parametrize(
    ('chip', 'output', 'steps'),
    [('lp5562', 'R', 255), ('lp55281', 'R1', 63), ('lp8545', 'OUT1', 255)],
)
def test_with_pwm_alone_it_is_one_step(chip, output, steps):
    settings = {} if chip == 'lp8545' else {'fine_dimming': False}
    assert Bench(chip, **settings).driver.lowest_level(output) == approx(1 / steps, rel=1e-3)
