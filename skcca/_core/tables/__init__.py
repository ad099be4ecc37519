"""Labelled tables that print as aligned text and as HTML."""
