"""Running from an image file with `eeprom_image`."""

import pytest

from ledchips_ros.errors import SettingError
from support.bench import Bench
from support.eeprom import NEW, OLD, Rig, on_both

pytestmark = pytest.mark.every_answer('lp5520', 'lp8545')


@pytest.fixture
def image(tmp_path, chip):
    (tmp_path / 'image.hex').write_text(NEW[chip].hex(' '))
    return str(tmp_path / 'image.hex')


@on_both
def test_the_image_outlives_resets_standby_and_new_nodes_and_is_never_burnt(chip, image):
    rig = Rig(chip, eeprom_image=image, **({'boost.voltage': 25} if chip == 'lp8545' else {}))
    for event in (lambda: rig.chip.inject('power_cycle'), rig.controller.close, rig.new_node):
        assert (rig.eeprom.working, all(rig.duty())) == (NEW[chip], True)
        event()
        rig.light_up()
    assert (rig.eeprom.working, rig.read(stored=True)) == (NEW[chip], OLD[chip])
    assert (rig.eeprom.working, rig.eeprom.burns) == (NEW[chip], 0)


@pytest.mark.parametrize('chip', ['lp8545'])
def test_parameters_lie_over_the_image_and_the_image_over_the_chip(chip, tmp_path):
    (tmp_path / 'panel.dts').write_text('rom-addr = <0xA1>; rom-val = <0x30>;')
    bench = Bench(chip, start=False, eeprom_image=str(tmp_path / 'panel.dts'), slope_ms=50)
    bench.chip.model.eeprom.stored[0] = 0x40
    bench.controller.activate()
    assert bench.chip.model.eeprom.working[:3].hex(' ') == '40 31 af'


@on_both
def test_a_bad_image_is_refused_with_the_rig(chip, image):
    other = 'lp5520' if chip == 'lp8545' else 'lp8545'
    for kind, settings, complaint in (
        (other, {'eeprom_image': image}, f'not an {other.upper()}'),
        (chip, {'eeprom_image': image + '.absent'}, 'cannot read it'),
        (chip, {'eeprom_image': image, 'max_current_ma': 5}, 'above max_current_ma'),
    ):
        with pytest.raises(SettingError, match=f'eeprom_image: .*{complaint}'):
            Bench(kind, **settings)
