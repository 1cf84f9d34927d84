"""How options and analyses are declared. `riftline --help` loads this, so it stays light."""
