"""What users hand in: checks on points, columns and their names, categories, missing values."""
