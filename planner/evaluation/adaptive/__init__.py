"""Policies, followed and checked with no solver."""
