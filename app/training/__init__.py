"""POST /train: checking a request, the job that trains, and retraining as prices arrive."""
