"""The forecasters: one protocol, one registry, one file each."""
