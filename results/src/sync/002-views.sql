-- Every view has `simulated`, and no figure spans both of its values.

-- Acceptance tests: no chamber run, golden panel or correction.
CREATE VIEW test_runs AS
SELECT r.id, r.simulated, r.panel, r.plan, r.serial, r.lot,
    coalesce(r.supplier, l.supplier) AS supplier, r.station, r.operator, r.fixture, r.started,
    r.duration, CASE WHEN r.inconclusive THEN 'inconclusive' ELSE r.verdict END AS verdict,
    r.verdict IN ('pass', 'fail') OR r.inconclusive AS judged, r.deviations, r.retried_failure
FROM runs r
LEFT JOIN lots l ON (lower(l.name), lower(l.panel), l.simulated)
                  = (lower(r.lot), lower(r.panel), r.simulated)
WHERE r.purpose = 'test' AND r.chamber_run IS NULL;

-- A unit is a serial, in any letter case, under one model and plan. It has the time, lot and
-- station of its first verdict. An error or an abort is no verdict.
CREATE VIEW units AS
SELECT simulated, panel, plan, serial, id AS first_run, started, lot, supplier, station, operator,
    deviations, runs,
    CASE WHEN judged THEN verdict END AS first_verdict,
    CASE WHEN judged THEN last_verdict END AS final_verdict,
    CASE WHEN judged THEN verdict = 'pass' AND NOT retried_failure END AS first_pass
FROM (
    SELECT *, count(*) OVER unit AS runs,
        row_number() OVER (unit ORDER BY judged DESC, started, id) AS place,
        first_value(verdict) OVER (unit ORDER BY judged DESC, started DESC, id DESC) AS last_verdict
    FROM test_runs
    WINDOW unit AS (PARTITION BY simulated, panel, plan, upper(serial))
) ranked
WHERE place = 1;

CREATE VIEW yield AS
SELECT simulated, panel, plan,
    count(first_verdict) AS units,
    count(*) - count(first_verdict) AS unjudged,
    avg(first_pass::integer)::double precision AS first_pass_yield,
    avg((final_verdict = 'pass')::integer)::double precision AS final_yield,
    count(first_verdict) FILTER (WHERE deviations > 0) AS with_deviations
FROM units
GROUP BY simulated, panel, plan;

CREATE VIEW lot_yield AS
SELECT simulated, panel, plan, supplier, min(lot) AS lot, min(started) AS started,
    count(first_verdict) AS units,
    count(*) - count(first_verdict) AS unjudged,
    avg(first_pass::integer)::double precision AS first_pass_yield,
    avg((final_verdict = 'pass')::integer)::double precision AS final_yield,
    count(first_verdict) FILTER (WHERE deviations > 0) AS with_deviations
FROM units
GROUP BY simulated, panel, plan, supplier, lower(lot);

-- The measurements of each unit's first verdict, so that no unit counts twice.
CREATE VIEW unit_measurements AS
SELECT u.simulated, u.panel, u.plan, u.serial, u.lot, u.supplier, u.station, u.started, m.run,
    m.id, m.value, m.unit, m.min, m.max, m.status, m.bound, m.marginal, m.class,
    m.value IS NOT NULL AND m.bound IS NULL
        AND (m.status IN ('pass', 'fail', 'info') OR m.marginal IS TRUE) AS valid
FROM units u
JOIN measurements m ON m.run = u.first_run
WHERE u.first_verdict IS NOT NULL;

CREATE VIEW pareto AS
SELECT simulated, panel, plan, id, count(*) AS failures,
    (count(*) / sum(count(*)) OVER model)::double precision AS share,
    (sum(count(*)) OVER (model ORDER BY count(*) DESC, id) / sum(count(*)) OVER model)
        ::double precision AS cumulative_share
FROM unit_measurements
WHERE status = 'fail'
GROUP BY simulated, panel, plan, id
WINDOW model AS (PARTITION BY simulated, panel, plan);

-- A row for each pair of limits that a measurement has had. 1.128 is d2 for a moving range.
-- Too few values give no index.
CREATE VIEW capability AS
WITH steps AS (
    SELECT simulated, panel, plan, id, unit, min, max, value,
        abs(value - lag(value) OVER (
            PARTITION BY simulated, panel, plan, id, unit, min, max ORDER BY started, run
        )) AS moving_range
    FROM unit_measurements
    WHERE valid
), spreads AS (
    SELECT simulated, panel, plan, id, unit, min, max, count(*) AS n, avg(value) AS mean,
        -- Equal values can leave a deviation of rounding errors.
        CASE WHEN max(moving_range) = 0 THEN 0 ELSE stddev_samp(value) END AS deviation,
        CASE WHEN count(*) >= 20 AND max(moving_range) > 0
            THEN avg(moving_range) / 1.128 END AS within,
        CASE WHEN count(*) >= 20 AND max(moving_range) > 0
            THEN stddev_samp(value) END AS overall
    FROM steps
    GROUP BY simulated, panel, plan, id, unit, min, max
)
SELECT simulated, panel, plan, id, unit, min, max, n, mean, deviation,
    (max - min) / (6 * within) AS cp,
    least(max - mean, mean - min) / (3 * within) AS cpk,
    (max - min) / (6 * overall) AS pp,
    least(max - mean, mean - min) / (3 * overall) AS ppk
FROM spreads;
