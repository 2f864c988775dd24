"""The checks that every device must pass, for the author of a plugin to run with pytest."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from ledchips_ros import chips
from ledchips_ros.chips.device import LightDevice, OutputLevels, outputs_of
from ledchips_ros.control.config import check_chip, make_driver
from ledchips_ros.settings import flatten
from ledchips_ros.sim import Board, Device

SETTLE_TIME = 2.0  # virtual seconds, for a chip's start-up and its fades


class DeviceChecks:
    """Inherit from this in a class whose name starts with `Test`, and set `TYPE`.

    A chip runs against its model, under the first answer to each question. For any other device,
    give `SETTINGS` that lead to hardware or to a fake of it, and write `light`. Its LEDs must be
    dark before each test.
    """

    TYPE: str
    SETTINGS: dict[str, Any]
    """The parameters that a rig would give, if the device needs any."""

    _chip: Device | None = None

    def light(self, output: str) -> float:
        """Return how much light an output gives now, in any unit. Dark is 0."""
        if self._chip is None:
            raise NotImplementedError('write light(output), which looks at the LEDs')
        self._board.advance(SETTLE_TIME)
        duty, current_ma = self._chip.outputs[output]
        return duty * current_ma

    def test_making_it_lights_nothing(self) -> None:
        with self._device() as device:
            outputs = outputs_of(device.lights)
            assert device.place, 'place must say where the device is'
            assert outputs and all(device.lights.values()), 'it needs lights that have outputs'
            assert len(set(outputs)) == len(outputs), 'an output is in two lights'
            self._expect(device, _all(device, 0.0), 'before start')

    def test_the_pure_methods_work_before_start(self) -> None:
        with self._device() as device:
            device.preview(device.values)
            device.warnings()
            for level in (0.0, 0.5, 1.0):
                shown = device.shown(_all(device, level))
                assert shown.keys() == _all(device, level).keys(), 'shown must keep the outputs'
                assert all(0 <= each <= 1 for each in shown.values()), f'shown gave {shown}'

    def test_start_shows_its_levels_and_finds_no_fault(self) -> None:
        with self._device() as device:
            device.start(_all(device, 1.0))
            self._expect(device, _all(device, 1.0), 'after start')
            assert (findings := device.findings()) == [], f'it reports {findings}'

    def test_each_output_lights_alone_and_down_to_its_lowest_level(self) -> None:
        with self._device() as device:
            dark = _all(device, 0.0)
            device.start(dark)
            for output in dark:
                lowest = device.lowest_level(output)
                assert 0 < lowest <= 1, f'the lowest level of {output} is {lowest}'
                for level in (1.0, lowest):
                    device.show({**dark, output: level})
                    self._expect(device, {**dark, output: level}, f'with {output} at {level:g}')

    def test_a_higher_level_is_never_darker(self) -> None:
        with self._device() as device:
            dark = _all(device, 0.0)
            device.start(dark)
            for output in dark:
                seen = []
                for level in (0.0, 0.25, 0.5, 1.0):
                    device.show({**dark, output: level})
                    seen.append(self.light(output))
                assert seen == sorted(seen), f'rising levels of {output} gave {seen}'

    def test_show_leaves_the_other_outputs_alone(self) -> None:
        with self._device() as device:
            full = _all(device, 1.0)
            device.start(full)
            device.show({(first := next(iter(full))): 0.0})
            self._expect(device, {**full, first: 0.0}, f'after only {first} was sent')

    def test_stop_darkens_and_start_works_again(self) -> None:
        with self._device() as device:
            for _ in range(2):
                device.start(_all(device, 1.0))
                self._expect(device, _all(device, 1.0), 'after start')
                device.stop()
                self._expect(device, _all(device, 0.0), 'after stop')

    def test_close_keeps_the_light_and_a_new_node_takes_over(self) -> None:
        with self._device() as first:
            first.start(_all(first, 1.0))
            first.close()  # and once more as this block ends
        self._expect(first, _all(first, 1.0), 'after close')
        with self._device() as second:
            second.start(_all(second, 0.0))
            self._expect(second, _all(second, 0.0), 'after a new node started')
            second.stop()

    @contextmanager
    def _device(self) -> Iterator[LightDevice]:
        given, is_chip = flatten(getattr(self, 'SETTINGS', {})), chips.is_chip(self.TYPE)
        values = check_chip(self.TYPE, {**given, 'simulate': is_chip})
        if is_chip and self._chip is None:
            self._board = Board()
            place = {'address': values['address'], 'bus': values['bus']}
            self._chip = self._board.add(self.TYPE, values=values, **place)
        device = self._board.driver(self._chip, values) if self._chip else make_driver(values)
        with closing(device):
            yield device
        broken = self._chip.violations if self._chip else []
        assert not broken, f'datasheet rules were broken: {broken}'

    def _expect(self, device: LightDevice, levels: OutputLevels, when: str) -> None:
        """Something is lit if any level is, and exactly the outputs that `shown` promises."""
        wanted = [output for output, level in device.shown(levels).items() if level]
        lit = [output for output in levels if self.light(output)]
        assert lit == wanted, f'{when}, {wanted or "nothing"} should be lit, and {lit} is'
        assert bool(lit) == any(levels.values()), f'{when}, {lit or "nothing"} is lit'


def _all(device: LightDevice, level: float) -> dict[str, float]:
    return dict.fromkeys(outputs_of(device.lights), level)
