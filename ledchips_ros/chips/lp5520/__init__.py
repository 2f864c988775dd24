"""LP5520: an RGB backlight driver with a temperature-compensated white balance."""
