# Corrections to the LP5526's register table; name a copy in the parameter layout_file.
# It lists every estimate as the driver has it, so it changes nothing until you edit it.
# Compare each line with the datasheet. docs/chips/lp5526.md describes the format.
format_version: 1
registers:
  ENABLES: {address: 0x0B}
fields:
  RGB_PWM: 7
  EN_RGB: 6
  CC_SW: 5  # if this is wrong, the LEDs have no current limit
  RSW: 3
  GSW: 2
  BSW: 1

  COLOR: [7, 4]
  BRIGHT: {bits: [3, 1], values: [0, 1.56, 3.12, 6.25, 12.5, 25, 50, 100]}
  OVL: 0

  SAFETY_SET: {register: RGB_MAX_CURRENT, bits: 7}
  IR: {bits: [5, 4], values: [25, 50, 75, 100]}
  IG: {bits: [3, 2], values: [25, 50, 75, 100]}
  IB: {bits: [1, 0], values: [25, 50, 75, 100]}

  SLOPE: {bits: 5, values: [1.3, 0.65]}
  FADE_SEL: {bits: 4, values: [main, sub]}
  EN_FADE: 3
  DISPL: 2
  EN_MAIN: 1
  EN_SUB: 0

  EN_PWM_PIN: 4
  OEN2: 2
  OEN1: 1
  OEN0: 0

  NSTBY: 6
  EN_BOOST: 5
  EN_FLASH: {register: ENABLES, bits: 4}
  EN_AUTOLOAD: 2

  EN_SAFETY_R: {register: PWM_ENABLE, bits: 7}  # if these are wrong, a flash is unguarded
  EN_SAFETY_G: {register: PWM_ENABLE, bits: 6}
  EN_SAFETY_B: {register: PWM_ENABLE, bits: 5}
  EN_EXT_R_PWM: 4
  EN_EXT_G_PWM: 3
  EN_EXT_B_PWM: 2
  EN_EXT_MAIN_PWM: 1
  EN_EXT_SUB_PWM: 0
