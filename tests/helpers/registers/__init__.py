"""Small registers, and their best schedules by brute force."""
