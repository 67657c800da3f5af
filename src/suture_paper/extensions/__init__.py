"""The studies that go beyond the paper. All but `yardstick` read tables only."""
