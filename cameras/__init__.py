"""Public archives of fixed cameras, which the view's training and its benchmark share."""
