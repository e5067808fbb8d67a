"""H.265's headers (ITU-T H.265, section 7.3), read for the quantiser that FFmpeg leaves out."""
