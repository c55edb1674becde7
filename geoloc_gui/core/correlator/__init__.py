"""From two recordings of one signal to measurement rows. `correlation.correlate` is the way in."""
