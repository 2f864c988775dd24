"""A colour is read alike in every setting of a rig."""

import pytest

from ledchips_ros.errors import InputError
from ledchips_ros.rig.file import load_rig

RIG = """
front: {{ros__parameters: {{type: lp5562, bus: 1, markers.white.color: {0}}}}}
status:
  ros__parameters:
    {{type: status, lights: [front/rgb], rules.low: {{when: battery_low, color: {1}}}}}
signals: {{ros__parameters: {{type: signals, lamps.brake: [front/rgb], colors.brake: {2}}}}}
"""
KEYS = ['markers.white.color', 'rules.low.color', 'colors.brake']


@pytest.mark.parametrize('key', KEYS)
def test_a_code_with_0x_needs_quotes(key, tmp_path):
    def load(written):
        rig = tmp_path / 'rig.yaml'
        rig.write_text(RIG.format(*(written if each == key else 'red' for each in KEYS)))
        return load_rig(rig)

    assert load('"0x00FF00"').entries[KEYS.index(key)].values[key] == '#00ff00'
    with pytest.raises(InputError, match=f'{key}: .*quotes: "#00ff00" for 0x00FF00$'):
        load('0x00FF00')
