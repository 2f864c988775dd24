"""What the signals, status and group nodes share."""
