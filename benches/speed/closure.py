"""Prints the seconds that DuckDB takes, on one thread, to write the sorted closure of e.facts to duck.csv."""

import time

import duckdb

connection = duckdb.connect(config={"threads": 1})
start = time.perf_counter()
connection.execute("""
    CREATE TABLE e AS FROM read_csv('e.facts', delim='\t', header=false, columns={'x': 'INTEGER', 'y': 'INTEGER'});
    COPY (
        WITH RECURSIVE o(x, y) AS (SELECT x, y FROM e UNION SELECT o.x, e.y FROM o JOIN e ON o.y = e.x)
        SELECT x, y FROM o ORDER BY x, y
    ) TO 'duck.csv' (DELIMITER '\t', HEADER false)
""")
print(time.perf_counter() - start)
