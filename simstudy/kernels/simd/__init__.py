"""Eight series at a time: the layout, the FFT and the sort."""
