"""Small cases for adaptive plans, and their best policies by brute force."""
