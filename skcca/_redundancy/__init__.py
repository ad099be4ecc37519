"""Ridge, partial and constrained redundancy analysis (Takane and Jung, 2008)."""
