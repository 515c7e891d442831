"""From prices to inputs, targets and the no-change forecast."""
