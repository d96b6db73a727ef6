"""Builds the wheel for Windows on Debian 12, and tests it under Wine: `make test-windows`."""
