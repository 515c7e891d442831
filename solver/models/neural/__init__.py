"""What the neural models share: tuning with early stopping, and the fitted predictor."""
