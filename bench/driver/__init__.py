"""The benchmark driver: makes the data, runs the contestants in turn, checks them and reports."""
