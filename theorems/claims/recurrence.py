"""Lemma 15 and Remark 5."""
