"""LP9000: a made-up chip with two PWM outputs."""
