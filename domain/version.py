"""The package's version. Each revision records it."""

VERSION = "0.3.0"
