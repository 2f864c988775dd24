"""The LEDs of the Linux kernel's LED class, which it lists in /sys/class/leds."""
