"""Workbooks: their cells, and the looks that carry meaning, such as hidden rows and indents."""
