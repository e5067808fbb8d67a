"""How well measures agree with the scores that people gave."""
