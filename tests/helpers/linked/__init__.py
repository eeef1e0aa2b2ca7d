"""Campaigns and systems: synthetic cases, and brute force."""
