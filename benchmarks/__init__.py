"""Whole-process timings of index-ledger and its peers on seeded synthetic data: `make bench`."""
