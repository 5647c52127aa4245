"""`python -m driver.duck SCRIPT[:SCRIPT...] NAME=VALUE...`: runs SQL files in a process of their own.

`$NAME` in a script stands for VALUE; `$source` reads `$input`. Prints the last statement's rows, and
then the seconds that the scripts took.
"""

import os
import sys
import time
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
    started = time.perf_counter()
    for script in scripts.split(os.pathsep):
        connection.execute(Template(Path(script).read_text()).substitute(values))
    for row in connection.fetchall():
        print(*row)
    print(time.perf_counter() - started)


if __name__ == "__main__":
    main()
