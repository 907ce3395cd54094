-- $1 is the record; the others fill columns that it has no field for. True if the server lacked the run.
WITH new_run AS (
    INSERT INTO panelbench.runs (id, digest, started, finished, duration, plan, panel, serial, lot,
        supplier, operator, station, fixture, verdict, simulated, purpose, chamber_run, deviations,
        retried_failure, inconclusive, record)
    SELECT id, $2, started, finished, duration, plan, panel, serial, lot, $3, operator, station,
        fixture, verdict, simulated, purpose, chamber_run, jsonb_array_length(deviations),
        $4, $5, $1::jsonb
    FROM jsonb_to_record($1) AS r (id text, started timestamptz, finished timestamptz,
        duration double precision, plan text, panel text, serial text, lot text, operator text,
        station text, fixture text, verdict text, simulated boolean, purpose text,
        chamber_run text, deviations jsonb)
    ON CONFLICT (id) DO NOTHING
    RETURNING id
), new_measurements AS (
    INSERT INTO panelbench.measurements (run, position, id, value, unit, min, max, status, bound,
        marginal, uncertainty, owner, class, section, step, note)
    SELECT new_run.id, item.number - 1, m.id, m.value, m.unit, m.min, m.max, m.status, m.bound,
        m.marginal, m.uncertainty, m.owner, m.class, m.section, m.step, m.note
    FROM new_run,
        jsonb_array_elements($1 -> 'measurements') WITH ORDINALITY AS item (json, number),
        jsonb_populate_record(NULL::panelbench.measurements, item.json) AS m
)
SELECT EXISTS (SELECT FROM new_run)
