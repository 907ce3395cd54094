-- Serials and lots' names in capitals, for finding them in any letter case: SQLite's NOCASE knows
-- only A to Z. panelbench fills them in.
ALTER TABLE runs ADD COLUMN folded_serial TEXT;
ALTER TABLE runs ADD COLUMN folded_lot TEXT;
ALTER TABLE lots ADD COLUMN folded_name TEXT;

DROP INDEX runs_by_lot_in_any_case;
CREATE INDEX runs_by_folded_serial ON runs (folded_serial, started);
CREATE INDEX runs_by_folded_lot    ON runs (folded_lot, started);
CREATE INDEX lots_by_folded_name   ON lots (folded_name);
