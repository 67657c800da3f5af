"""The replication of the paper. It is private, and the library never imports it."""
