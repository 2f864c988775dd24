"""Rules that turn a robot's state into claims on its lights."""
