"""LP5562: four current sinks and three program engines."""
