"""Tables of samples, as delimited text or a spreadsheet."""
