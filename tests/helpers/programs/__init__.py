"""Programs that some tests need, and that pip does not install."""
