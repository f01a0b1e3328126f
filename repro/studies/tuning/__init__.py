"""The best r and ρ among the runs that a proof or a guarantee covers."""
