"""~/write_eeprom reads its data as `ledchips eeprom` reads a file."""

from ledchips_ros.srv import ReadEeprom, WriteEeprom

RIG = """
/**/panel:
  ros__parameters: {type: lp8545, bus: 1, allow_eeprom_commit: true}
"""


def test_a_request_with_two_readings_is_data_and_the_reply_names_the_other(rig):
    def commit(data):
        reply = rig.call(WriteEeprom, 'panel/write_eeprom', data=list(data), commit=True)
        stored = rig.call(ReadEeprom, 'panel/read_eeprom', stored=True).data
        return reply, bytes(stored).hex(' ')

    reply, stored = commit(b'A0 66\nA1 B1\nA4 08\nA5 4F\n')
    assert (reply.success, stored) == (True, '66 b1 af 7b 08 4f 64 2d')
    assert 'warning' not in reply.message
    doubtful = bytes.fromhex('A3 B5 A7 7B A0 CF 64 2D')
    tried = rig.call(WriteEeprom, 'panel/write_eeprom', data=list(doubtful))
    reply, stored = commit(doubtful)
    assert (tried.success, reply.success, stored) == (True, True, 'a3 b5 a7 7b a0 cf 64 2d')
    assert 'A3h=B5h, A7h=7Bh' in tried.message and 'A3h=B5h, A7h=7Bh' in reply.message
