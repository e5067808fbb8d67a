"""The alerts of a programme. Each reads a spell, and says whether that has become a fault."""
