"""Speed and memory, against two references measured in the same run. Run with ``make bench``."""
