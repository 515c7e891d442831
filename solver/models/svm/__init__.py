"""What the support vector models share: parameters, tuning, the fitted predictor and its diagnostics."""
