"""How a file lays out its series: separators, headers, tables, orientation and missing values."""
