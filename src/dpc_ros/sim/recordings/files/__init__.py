"""Text, workbooks and XML as rows of cells."""
