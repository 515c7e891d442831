"""Tells apart the series of a file: by sheet, by symbol or by column."""
