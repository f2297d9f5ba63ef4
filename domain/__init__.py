"""Instruments, the calendar, events, the index aggregate and the rules. No I/O, no clock."""
