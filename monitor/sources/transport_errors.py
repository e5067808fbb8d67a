"""The first-priority errors of ETSI TR 101 290, and the loss that is none of them."""

from monitor.sources.counts import Count


def _error(kind: str) -> Count:
    return Count("transport_errors", kind)


SYNC_LOSS = _error("ts_sync_loss")
SYNC_BYTE = _error("sync_byte_error")
PAT = _error("pat_error")
CONTINUITY = _error("continuity_count_error")
PMT = _error("pmt_error")
PID = _error("pid_error")
ALL = SYNC_LOSS, SYNC_BYTE, PAT, CONTINUITY, PMT, PID


class AfterOwnLoss(bytes):
    """A chunk before which we lost data ourselves, so that the break is not the stream's error."""
