"""The LP5562's program engines: instructions, file formats, checker and compiler. No bus."""
