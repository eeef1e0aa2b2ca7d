"""Benchmarks of campaigns and systems."""
