"""Reading instances and schedules: find out what a file is, and hand it to that format's reader."""
