"""What the text formats share: decoding, rows and cells, numbers, and the names of columns."""
