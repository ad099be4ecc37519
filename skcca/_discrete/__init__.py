"""Canonical weights from a finite set (DeSarbo, Hausman, Lin and Thompson, 1982)."""
