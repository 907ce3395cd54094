ALTER TABLE measurements ADD COLUMN class TEXT NOT NULL DEFAULT 'major';

-- A run counts towards the lot whose name, panel and `simulated` it has.
CREATE TABLE lots (
    key       INTEGER PRIMARY KEY,
    name      TEXT NOT NULL UNIQUE COLLATE NOCASE,
    supplier  TEXT NOT NULL,
    panel     TEXT NOT NULL COLLATE NOCASE,
    simulated INTEGER NOT NULL,
    json      TEXT NOT NULL -- all of its terms
) STRICT;

CREATE TABLE rulings (
    key  INTEGER PRIMARY KEY,
    lot  INTEGER NOT NULL REFERENCES lots,
    json TEXT NOT NULL
) STRICT;

CREATE INDEX rulings_by_lot ON rulings (lot);
CREATE INDEX runs_by_lot_in_any_case ON runs (lot COLLATE NOCASE);
