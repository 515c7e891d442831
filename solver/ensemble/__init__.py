"""Five learners on the components of a price series, and their stacking."""
