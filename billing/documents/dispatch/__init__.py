"""Gets each document to its customer: by e-mail, or through a print file."""
