"""What follows from the wear: PoTC, remaining life and charge."""
