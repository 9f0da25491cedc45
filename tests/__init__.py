"""The tests. `bench` and `faults` are programs, run with `python3 -m`."""
