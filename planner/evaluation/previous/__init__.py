"""An earlier plan, and how a new one differs from it."""
