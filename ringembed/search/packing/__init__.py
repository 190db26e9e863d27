"""Fill a target with disjoint embeddings, one after another from one side to the other."""
