"""Which servers are trusted."""

import ssl
from functools import lru_cache

import certifi
from urllib3.util import create_urllib3_context

from monitor.sources.source import Source


def trusted_certificates(source: Source) -> str:
    """Return the file of CA certificates: the user's, else the system's, else certifi's."""
    return source.ca_file or ssl.get_default_verify_paths().cafile or certifi.where()


def tls_options(source: Source) -> dict[str, str]:
    """Return FFmpeg's options for `rtsps` and `rtmps`."""
    if not source.scheme.endswith("s"):
        return {}
    return {"tls_verify": str(int(source.verify_tls)), "ca_file": trusted_certificates(source)}


@lru_cache(maxsize=32)
def client_context(certificates: str, changed_at: float) -> ssl.SSLContext:
    """`changed_at` is the file's time, so that a new file is read."""
    context = create_urllib3_context()
    context.load_verify_locations(certificates)
    return context
