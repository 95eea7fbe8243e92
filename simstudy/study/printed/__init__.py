"""A printed table beside a study: reading it, finding its cells, and judging whether they agree."""
