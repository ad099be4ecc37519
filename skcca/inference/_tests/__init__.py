"""Tests of significance: by permutation, of terms, and by normal theory."""
