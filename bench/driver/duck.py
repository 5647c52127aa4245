"""`python -m driver.duck SCRIPT NAME=VALUE...`: runs sql/SCRIPT.sql in a process of its own.

Several scripts may be joined with `+`. `$NAME` in a script stands for VALUE; `$source` reads `$input`.
The last statement's rows are printed.
"""

import sys
from pathlib import Path
from string import Template

import duckdb


def main() -> None:
    scripts, *settings = sys.argv[1:]
    values = dict(setting.replace("'", "''").split("=", 1) for setting in settings)
    reader = "read_parquet" if values["input"].endswith(".parquet") else "read_csv"
    values["source"] = f"{reader}('{values['input']}')"
    connection = duckdb.connect(config={"temp_directory": f"{values['input']}.spill"})
    connection.execute("SET enable_progress_bar = false")
    for script in scripts.split("+"):
        text = (Path(__file__).parent / "sql" / f"{script}.sql").read_text()
        connection.execute(Template(text).substitute(values))
    for row in connection.fetchall():
        print(*row)


if __name__ == "__main__":
    main()
