"""From raw columns to ids, signs, weights and times."""
