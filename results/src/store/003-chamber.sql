-- Times are microseconds since 1970, UTC. Durations are seconds on the bench's clock.
CREATE TABLE chamber_runs (
    key      INTEGER PRIMARY KEY,
    id       TEXT NOT NULL UNIQUE,
    request  TEXT NOT NULL, -- JSON: all that is needed to carry on, the files' texts included
    finished INTEGER NOT NULL DEFAULT 0
) STRICT;

-- Apart from the request, so that a tick rewrites one small row.
CREATE TABLE chamber_states (
    run   INTEGER PRIMARY KEY REFERENCES chamber_runs,
    saved INTEGER NOT NULL,
    state TEXT NOT NULL     -- JSON: where the run is
) STRICT;

CREATE TABLE chamber_samples (
    run               INTEGER NOT NULL REFERENCES chamber_runs,
    tick              INTEGER NOT NULL,
    serial            TEXT NOT NULL,
    time              INTEGER NOT NULL,
    elapsed           REAL NOT NULL,
    phase             TEXT NOT NULL,
    cycle             INTEGER NOT NULL,
    setpoint          REAL,
    humidity_setpoint REAL,
    temperature       REAL,
    humidity          REAL,
    in_tolerance      INTEGER NOT NULL,
    powered           INTEGER NOT NULL,
    vccs_current      REAL,
    led_current       REAL,
    dwell             REAL NOT NULL,
    PRIMARY KEY (run, tick, serial)
) STRICT, WITHOUT ROWID;

CREATE TABLE chamber_events (
    key  INTEGER PRIMARY KEY,
    run  INTEGER NOT NULL REFERENCES chamber_runs,
    json TEXT NOT NULL
) STRICT;

CREATE INDEX chamber_events_by_run ON chamber_events (run, key);

-- What a run has asked of a person. The newest row with no answer is pending.
CREATE TABLE chamber_prompts (
    key    INTEGER PRIMARY KEY AUTOINCREMENT,
    run    INTEGER NOT NULL REFERENCES chamber_runs,
    text   TEXT NOT NULL,
    answer TEXT
) STRICT;

CREATE TABLE chamber_schedules (
    name TEXT PRIMARY KEY,
    json TEXT NOT NULL
) STRICT;
