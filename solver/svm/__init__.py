"""Support vector regression: kernels, the solver, the fitted machine and the estimator."""
