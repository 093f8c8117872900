"""Other people's integrators, set to the same work as rondo."""
