"""LP55281: four RGB lights, an audio LED, a boost converter and an LED test."""
