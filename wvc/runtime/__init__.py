"""What every layer needs: errors, limits, threads, line buffers and the native kernels."""
