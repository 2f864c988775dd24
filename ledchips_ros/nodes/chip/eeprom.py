"""Reading and writing a chip's EEPROM."""

from ledchips_ros.chips.eeprom.driver import EepromDriver, Receipt
from ledchips_ros.chips.eeprom.formats import image_from_message
from ledchips_ros.nodes.chip.core import ChipCore
from ledchips_ros.srv import ReadEeprom, WriteEeprom


class EepromServices:
    def __init__(self, node: ChipCore) -> None:
        assert isinstance(node.driver, EepromDriver)
        self._driver = node.driver
        self._log = node.get_logger()
        node.serve(ReadEeprom, '~/read_eeprom', self._read)
        node.serve(WriteEeprom, '~/write_eeprom', self._write)

    def _read(self, request: ReadEeprom.Request, reply: ReadEeprom.Response) -> None:
        data = self._driver.read_eeprom(request.stored)
        reply.data, reply.message = list(data), data.hex(' ').upper()

    def _write(self, request: WriteEeprom.Request, reply: WriteEeprom.Response) -> None:
        image = image_from_message(bytes(request.data), self._driver.layout)
        warning = f'; warning: {image.warning}' if image.warning else ''
        if image.warning:
            self._log.warning(f'~/write_eeprom: {image.warning}')
        if not request.commit:
            reply.changed = self._driver.try_image(image)
            reply.message = f'written to the working copy; nothing was burnt{warning}'
            return
        receipt = Receipt()
        try:
            self._driver.commit(image, receipt, request.accept_assumed_scale)
        finally:
            reply.changed, reply.backup_path = receipt.changed, str(receipt.backup or '')
        reply.message = receipt.verdict + warning
        self._log.info(f'EEPROM: {receipt.verdict}')
