"""Carrying out a run, in a process of its own."""
