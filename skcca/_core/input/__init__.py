"""From the user's tables to arrays and moments: containers, columns and rows."""
