"""Readers of other people's formats. They are imported only when a file needs one."""
