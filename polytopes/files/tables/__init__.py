"""From text or a workbook to a rectangular table of cells and numbers."""
