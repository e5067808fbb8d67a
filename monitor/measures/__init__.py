"""One module a measure: a picture goes in, a number or None comes out."""
