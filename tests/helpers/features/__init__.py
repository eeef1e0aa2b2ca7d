"""Every feature on every kind of asset."""
