"""From a file or an address to frames. The only reader of video."""
