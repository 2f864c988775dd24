"""Our own chips pass the checks that we export for plugins."""

import pytest

from ledchips_ros import chips
from ledchips_ros.testing import DeviceChecks

NEEDED = {'lp5520': {'mode': 'manual'}, 'lp5526': {'accept_unverified_layout': True}}


class TestEveryChip(DeviceChecks):
    @pytest.fixture(autouse=True, params=chips.NAMES)
    def chip(self, request):
        self.TYPE, self.SETTINGS = request.param, NEEDED.get(request.param, {})
