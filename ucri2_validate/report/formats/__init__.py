"""The report formats for other programs. Each module defines the `Report` class of one."""
