"""The pages of an estate. Each module has the router of one subject."""
