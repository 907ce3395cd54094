-- Which tables and columns a seal covers. A later version may add others and leave it true.
CREATE TABLE seal_layouts (
    key  INTEGER PRIMARY KEY,
    json TEXT NOT NULL UNIQUE
) STRICT;

-- A row for each thing that never changes again, in the order that they became final.
CREATE TABLE seals (
    position INTEGER PRIMARY KEY AUTOINCREMENT, -- so that a removed last row leaves a gap
    kind     TEXT NOT NULL,
    name     TEXT NOT NULL,
    layout   INTEGER NOT NULL REFERENCES seal_layouts,
    digests  BLOB NOT NULL, -- a SHA-256 for each part of the layout
    link     TEXT NOT NULL  -- the SHA-256 of this seal and the link before it, in hex
) STRICT;

CREATE INDEX seals_by_name ON seals (kind, name);
