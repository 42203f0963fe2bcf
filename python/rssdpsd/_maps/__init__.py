"""Map files: their buildings' outlines in metres, with heights."""
