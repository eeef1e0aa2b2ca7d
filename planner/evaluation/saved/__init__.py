"""Reading a saved plan back."""
