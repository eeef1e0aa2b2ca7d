"""Random instances that mix every kind of asset."""
