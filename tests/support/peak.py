"""The most memory that a process has had."""

import sys

# A line of Python that prints it in bytes. On Linux, getrusage would count the parent's memory too.
PRINT_PEAK = {
    "linux": "print(1024 * int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]))",
    "win32": "import psutil; print(psutil.Process().memory_info().peak_wset)",
}.get(sys.platform, "import resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)")
