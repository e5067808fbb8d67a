"""Training the network that says how a picture looks."""
