-- Rows are only ever added.
CREATE TABLE runs (
    id          text PRIMARY KEY,
    digest      text NOT NULL, -- of the run as its station sealed it, waveforms included
    started     timestamptz NOT NULL,
    finished    timestamptz,
    duration    double precision NOT NULL, -- seconds
    plan        text NOT NULL,
    panel       text NOT NULL,
    serial      text NOT NULL,
    lot         text,
    supplier    text, -- NULL unless its station had opened the lot when it sent the run
    operator    text,
    station     text NOT NULL,
    fixture     text NOT NULL,
    verdict     text NOT NULL,
    simulated   boolean NOT NULL,
    purpose     text NOT NULL,
    chamber_run text,
    deviations  integer NOT NULL, -- how many
    record      jsonb NOT NULL,
    received    timestamptz NOT NULL DEFAULT now(),
    -- Whether a measurement failed in an attempt that the plan then retried.
    retried_failure boolean NOT NULL,
    -- Whether its only errors are values too near a limit for its decision rule.
    inconclusive boolean NOT NULL
);

CREATE INDEX runs_by_start ON runs (started);
CREATE INDEX runs_by_unit  ON runs (simulated, panel, upper(serial));

CREATE TABLE measurements (
    run         text NOT NULL REFERENCES runs ON DELETE CASCADE,
    position    integer NOT NULL,
    id          text NOT NULL,
    value       double precision,
    unit        text NOT NULL,
    min         double precision,
    max         double precision,
    status      text NOT NULL,
    bound       text,
    marginal    boolean,
    uncertainty double precision,
    owner       text NOT NULL,
    class       text NOT NULL,
    section     text,
    step        text NOT NULL,
    note        text,
    PRIMARY KEY (run, position)
);

CREATE INDEX measurements_failed ON measurements (run) WHERE status = 'fail';

CREATE TABLE lots (
    name      text NOT NULL,
    panel     text NOT NULL,
    simulated boolean NOT NULL,
    supplier  text NOT NULL,
    size      bigint NOT NULL,
    opened    timestamptz NOT NULL,
    terms     jsonb NOT NULL
);

CREATE UNIQUE INDEX lots_by_name ON lots (lower(name), lower(panel), simulated);

CREATE TABLE rulings (
    lot     text NOT NULL,
    serial  text NOT NULL,
    made    timestamptz NOT NULL,
    finding text NOT NULL,
    ruling  jsonb NOT NULL,
    PRIMARY KEY (lot, serial, made, finding)
);
