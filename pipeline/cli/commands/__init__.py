"""The subcommands of `riftline`. Each imports its heavy modules only when it runs."""
