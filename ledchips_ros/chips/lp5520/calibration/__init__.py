"""White balance: from measurements of an LED to an LP5520 image. It needs no bus."""
