"""The direct method: independent tiles, filtered and packed with zstd, for what wavelets store badly."""
