-- A run's wire transcript: UTF-8 text, each part in a Zstandard frame with a checksum.
CREATE TABLE transcripts (
    run  INTEGER NOT NULL REFERENCES runs,
    part INTEGER NOT NULL, -- from 0
    text BLOB NOT NULL,
    PRIMARY KEY (run, part)
) STRICT;
