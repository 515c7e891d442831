"""Lays out an experiment, runs the walk-forward test and gives the trained model."""
