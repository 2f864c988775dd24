uint8 BUS_ERROR=1
uint8 CHIP_RESET=2
uint8 LED_OPEN=3
uint8 LED_SHORT=4
uint8 OVERCURRENT=5
uint8 UNDERVOLTAGE=6
uint8 OVERTEMPERATURE=7
uint8 CLOCK_LOSS=8
uint8 FLASH_TIMEOUT=9
uint8 EEPROM_ERROR=10
uint8 WRONG_CHIP=11     # something else answers at the address
uint8 FOREIGN_WRITE=12  # another program writes the chip's registers
uint8 HELD_DARK=13      # the driver will not light the chip, because that may be unsafe
uint8 PROGRAM_ERROR=14  # an engine program did not read back
uint8 FAILSAFE=15       # the chip showed its failsafe pattern, because the node had fallen silent
uint8 LED_MISSING=16    # Linux has no LED of that name

uint8 code
string output  # empty when the chip cannot tell, or the fault is the whole chip's
string message
builtin_interfaces/Time first_seen
builtin_interfaces/Time last_seen
uint32 count   # how many times it began
