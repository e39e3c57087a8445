"""The ways in which simulated paths estimate what the formulas say."""
