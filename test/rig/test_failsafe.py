"""What a rig may say of `failsafe`."""

import pytest

from ledchips_ros.cli import main
from ledchips_ros.errors import InputError
from ledchips_ros.rig.file import load_rig

UNSUITABLE = [
    ('type: lp5562', '{pattern: sos}', 'sos does not fit the engines beside the wait: 12 words'),
    ('type: lp5562', '{pattern: blnk}', "unknown pattern 'blnk'; did you mean 'blink'"),
    ('type: lp5562', '{after: 3}', 'give it a pattern, a color, or both'),
    ('type: lp5562', '{color: red, after: 0.1}', 'out of range; give 1 to 60 s'),
    ('type: lp5562', '{color: red, light: top}', "unknown light 'top'"),
    ('type: lp5562, lights: {all: [R, G, B, W]}', '{color: red}', 'all has 4 outputs'),
    ('type: lp5562, fine_dimming: true', '{color: red}', 'cannot raise a dimmed current'),
    ('type: lp5562, enable_pin: "gpiochip0:4"', '{color: red}', 'may fall when the node dies'),
    ('type: lp55281', '{color: red}', 'only an LP5562 has engines'),
]


@pytest.fixture
def rig(tmp_path):
    def write(own, shared='use_sim_time: false'):
        path = tmp_path / 'rig.yaml'
        path.write_text(
            f'/**:\n  ros__parameters: {{{shared}}}\n'
            f'/**/front:\n  ros__parameters: {{bus: 1, {own}}}\n'
        )
        return path

    return write


@pytest.mark.parametrize(('node', 'failsafe', 'reason'), UNSUITABLE)
def test_check_refuses_it_in_the_nodes_own_entry(rig, capsys, node, failsafe, reason):
    assert main(['check', str(rig(f'{node}, failsafe: {failsafe}'))]) != 0
    assert reason in capsys.readouterr().err


@pytest.mark.parametrize(('node', 'failsafe', 'reason'), UNSUITABLE)
def test_from_a_wildcard_it_is_left_with_a_warning(rig, node, failsafe, reason):
    loaded = load_rig(rig(node, f'failsafe: {failsafe}'))
    (warning,) = loaded.warnings
    assert warning.startswith('/**: failsafe is left for other nodes') and reason in warning
    assert not any(name.startswith('failsafe') for name in loaded.entries[0].given)


def test_a_nodes_own_failsafe_is_refused_if_a_wildcard_spoils_it(rig):
    with pytest.raises(InputError, match='sos does not fit'):
        load_rig(rig('type: lp5562, failsafe: {color: red}', 'failsafe: {pattern: sos}'))


def test_a_plain_value_is_told_the_names_under_it(rig):
    with pytest.raises(InputError, match=r'set the names under it: .*failsafe\.pattern'):
        load_rig(rig('type: lp5562, failsafe: blink'))


def test_from_a_wildcard_it_guards_the_chips_that_it_suits(rig, capsys):
    assert main(['check', str(rig('type: lp5562', 'failsafe: {pattern: blink, color: red}'))]) == 0
    printed = capsys.readouterr().out
    assert '  failsafe.color: #ff0000\n  failsafe.pattern: blink\n' in printed
    assert 'warning' not in printed


@pytest.mark.parametrize('shared', ['failsafe: true', 'failsafe: {enabled: true, rtl_height: 30}'])
@pytest.mark.parametrize('chip', ['lp5562', 'lp55281'])
def test_another_packages_failsafe_is_passed_over(rig, chip, shared):
    assert load_rig(rig(f'type: {chip}', shared)).warnings == ()


def test_a_wildcard_does_not_hide_another_mistake(rig):
    with pytest.raises(InputError, match='gamma'):
        load_rig(rig('type: lp5562, gamma: 99', 'failsafe: {after: 3}'))
