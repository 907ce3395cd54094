ALTER TABLE measurements ADD COLUMN marginal INTEGER NOT NULL DEFAULT 0;
ALTER TABLE measurements ADD COLUMN uncertainty ANY;

-- Only a 'test' judges a panel; the other runs are about the bench.
ALTER TABLE runs ADD COLUMN purpose TEXT NOT NULL DEFAULT 'test';

CREATE INDEX runs_about_the_bench ON runs (panel, started) WHERE purpose <> 'test';
