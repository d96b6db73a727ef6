"""The wavelet method: schedules rows of blocks through the native two-level engines."""
