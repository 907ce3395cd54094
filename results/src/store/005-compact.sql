-- A second, compact copy of what statistics need of each finished run, so that they read one row
-- for it instead of one for each measurement. Nothing is lost if these rows are deleted.

-- The ids, units, limits and owners of a run's measurements, once however many runs share them.
CREATE TABLE layouts (
    key  INTEGER PRIMARY KEY,
    json TEXT NOT NULL UNIQUE
) STRICT;

CREATE TABLE compact_runs (
    run      INTEGER PRIMARY KEY,
    layout   INTEGER NOT NULL,
    bytes    BLOB NOT NULL,
    checksum INTEGER NOT NULL -- of the run's key, the layout's JSON and the bytes
) STRICT;

-- Whoever changes a record, with whatever program, takes its copy away.
CREATE TRIGGER run_added AFTER INSERT ON runs
BEGIN DELETE FROM compact_runs WHERE run = new.key; END;

CREATE TRIGGER run_changed AFTER UPDATE ON runs
BEGIN DELETE FROM compact_runs WHERE run IN (old.key, new.key); END;

CREATE TRIGGER measurement_added AFTER INSERT ON measurements
BEGIN DELETE FROM compact_runs WHERE run = new.run; END;

CREATE TRIGGER measurement_changed AFTER UPDATE ON measurements
BEGIN DELETE FROM compact_runs WHERE run IN (old.run, new.run); END;

CREATE TRIGGER measurement_removed AFTER DELETE ON measurements
BEGIN DELETE FROM compact_runs WHERE run = old.run; END;
