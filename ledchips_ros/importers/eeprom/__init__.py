"""EEPROM images in C, scripts, dumps, device trees and tables."""
