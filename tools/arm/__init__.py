"""Builds the kernels for 64-bit ARM on Debian, and compares them under QEMU with this machine's: `make test-arm`."""
