"""The experiments of the source papers, each ending in a report of tables and charts."""
