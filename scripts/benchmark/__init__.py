"""Runs count-as beside other counters, and reports on the runs."""


class HarnessError(Exception):
    """Something that the user has to put right. The message says what."""
