"""Benchmarks that drive the built programs. `./dev bench` runs them."""
