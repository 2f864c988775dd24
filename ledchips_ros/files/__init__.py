"""Reading users' files as they really save them, within the limits, and writing ours safely."""
