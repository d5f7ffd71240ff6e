"""What results are made of: declared variables, Datasets and data frames."""
