"""The study of empirical mode decomposition, as in Cai's dissertation."""
