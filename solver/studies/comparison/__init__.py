"""The comparison of models across series, as in the two SVM papers."""
