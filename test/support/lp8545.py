"""What the tests of the LP8545's driver and model share, from SNVS635C."""

ADDRESS = 0x2C
FACTORY = bytes([0x7F, 0xB5, 0xAF, 0x7B, 0x28, 0xCF, 0x64, 0x2D])
FAULTS = [
    ('led_open', 'OUT2', 'LED_OPEN', 0x98),
    ('led_short', 'OUT5', 'LED_SHORT', 0x58),
    ('overcurrent', '', 'OVERCURRENT', 0x04),
    ('overtemperature', '', 'OVERTEMPERATURE', 0x02),
    ('undervoltage', '', 'UNDERVOLTAGE', 0x01),
]
