"""The yearly round: what was done and seen joins an instance, which then moves on to a later year."""
