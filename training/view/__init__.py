"""Training the two networks that compare a picture with a camera's view."""
