"""Holds taxistream's SQL against DuckDB, on random queries over synthetic trips. scripts/test-sql runs it."""
