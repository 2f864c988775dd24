"""What the chips with an EEPROM share: images, their files, backups, and the commit."""
