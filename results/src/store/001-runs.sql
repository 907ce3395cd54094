-- Plans, panel files and fixtures, each text once however many runs used it.
CREATE TABLE sources (
    key  INTEGER PRIMARY KEY,
    text TEXT NOT NULL UNIQUE
) STRICT;

-- Times are microseconds since 1970, UTC.
CREATE TABLE runs (
    key            INTEGER PRIMARY KEY,
    id             TEXT NOT NULL UNIQUE,
    started        INTEGER NOT NULL,
    saved          INTEGER NOT NULL,
    plan           TEXT NOT NULL,
    panel          TEXT NOT NULL COLLATE NOCASE,
    serial         TEXT NOT NULL,
    lot            TEXT,
    operator       TEXT,
    station        TEXT NOT NULL,
    verdict        TEXT,             -- NULL while the run is open
    simulated      INTEGER NOT NULL,
    deviations     INTEGER NOT NULL, -- how many
    plan_source    INTEGER NOT NULL REFERENCES sources,
    panel_source   INTEGER NOT NULL REFERENCES sources,
    fixture_source INTEGER NOT NULL REFERENCES sources,
    head           TEXT NOT NULL     -- the record's JSON, less what other tables hold
) STRICT;

CREATE INDEX runs_by_start   ON runs (started);
CREATE INDEX runs_by_panel   ON runs (panel, started);
CREATE INDEX runs_by_lot     ON runs (lot, started);
CREATE INDEX runs_by_serial  ON runs (serial, started);
CREATE INDEX runs_by_verdict ON runs (verdict, started);

-- Numbers are ANY because a REAL column drops the sign of a zero.
CREATE TABLE measurements (
    run      INTEGER NOT NULL REFERENCES runs,
    position INTEGER NOT NULL,
    id       TEXT NOT NULL,
    value    ANY,
    unit     TEXT NOT NULL,
    min      ANY,
    max      ANY,
    status   TEXT NOT NULL,
    bound    TEXT,
    owner    TEXT NOT NULL,
    section  TEXT,
    step     TEXT NOT NULL,
    note     TEXT,
    PRIMARY KEY (run, position)
) STRICT, WITHOUT ROWID;

-- The record's other lists, a row an entry, so that a save adds to them without rewriting them.
CREATE TABLE entries (
    run      INTEGER NOT NULL REFERENCES runs,
    list     TEXT NOT NULL,
    position INTEGER NOT NULL,
    json     TEXT NOT NULL,
    PRIMARY KEY (run, list, position)
) STRICT, WITHOUT ROWID;

-- A waveform's codes: little-endian 16-bit integers in a Zstandard frame with a checksum.
CREATE TABLE samples (
    run      INTEGER NOT NULL REFERENCES runs,
    position INTEGER NOT NULL,
    codes    BLOB NOT NULL,
    PRIMARY KEY (run, position)
) STRICT;
