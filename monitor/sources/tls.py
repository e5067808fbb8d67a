"""Which servers are trusted."""

import ssl

import certifi

from monitor.sources.source import Source


def trusted_certificates(source: Source) -> str:
    """Return the file of CA certificates: the user's, else the system's, else certifi's."""
    return source.ca_file or ssl.get_default_verify_paths().cafile or certifi.where()


def tls_options(source: Source) -> dict[str, str]:
    """Return FFmpeg's options for `rtsps` and `rtmps`."""
    if not source.scheme.endswith("s"):
        return {}
    return {"tls_verify": str(int(source.verify_tls)), "ca_file": trusted_certificates(source)}
