"""What a programme shows: its shots, and the spells in which something is amiss."""
