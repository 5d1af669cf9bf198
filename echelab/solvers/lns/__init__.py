"""The two large neighbourhood searches of Breunig (2022): LNS-2E (section 2.5) and LNS-E2E (section 3.5)."""
