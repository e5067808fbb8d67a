"""The source of the files that follow from the code. `make generated` writes them."""
