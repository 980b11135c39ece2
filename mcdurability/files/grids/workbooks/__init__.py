"""Spreadsheets: .xlsx, .ods and .xls."""
