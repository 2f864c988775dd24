"""The LP5526's flash."""

import time

from ledchips_ros.chips.lp5526.driver import Lp5526Driver
from ledchips_ros.chips.lp5526.flash import FlashRequest
from ledchips_ros.errors import InputError, LedchipsError
from ledchips_ros.nodes.chip.core import ChipCore
from ledchips_ros.srv import Flash

STEP_TIME = 0.01  # the longest that a new colour waits during a pre-flash


class FlashServices:
    def __init__(self, node: ChipCore) -> None:
        assert isinstance(node.driver, Lp5526Driver)
        self._node = node
        self._driver = node.driver
        node.serve(Flash, '~/flash', self._flash)

    def _flash(self, request: Flash.Request, reply: Flash.Response) -> None:
        if request.mode not in (
            Flash.Request.REGISTER_TIMED,
            Flash.Request.PIN_TRIGGERED,
        ):
            raise InputError(f'there is no mode {request.mode}; see Flash.srv')
        by_pin = request.mode == Flash.Request.PIN_TRIGGERED
        numbers = (getattr(request, name) for name in FlashRequest._fields[1:])
        self._driver.start_flash(FlashRequest(by_pin, *numbers))
        self._wait_out_preflash()
        supervisor = self._node.controller.supervisor
        if not (supervisor.online and self._driver.flash.fired):
            why = self._driver.flash.missed or supervisor.problem
            raise LedchipsError(f'the flash did not fire: {why}')
        reply.message = (
            f'armed for {request.trigger_timeout:.3g} s'
            if by_pin
            else f'lit for {request.duration:.3g} s'
        )

    def _wait_out_preflash(self) -> None:
        """Delay the reply so that it can trigger a camera. The other lights keep moving."""
        controller, wait = self._node.controller, 0.0
        while self._driver.flash.phase == 'preflash' and controller.supervisor.online:
            time.sleep(min(wait, STEP_TIME))
            wait = controller.step()
