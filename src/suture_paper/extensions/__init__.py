"""The studies that go beyond the paper. Reads tables only."""
