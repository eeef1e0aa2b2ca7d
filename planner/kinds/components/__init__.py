"""Assets that the owner lists as components, each with a beta or with a rating."""
