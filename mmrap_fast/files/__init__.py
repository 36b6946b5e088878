"""Files and frames in, checked columns of items out."""
