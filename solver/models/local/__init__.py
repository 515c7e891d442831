"""The parts of the local polynomial model: parameters, state spaces, candidates and the fitted predictor."""
