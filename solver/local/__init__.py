"""Local polynomial regression and prediction in a state space."""
