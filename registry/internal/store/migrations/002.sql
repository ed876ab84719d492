-- Format 2. The steps that need Go are listed in migrate_002.go.

-- Each row with a text gets a checksum, since SQLite keeps none. checksum.go says what it covers.
ALTER TABLE objects        ADD COLUMN checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE history        ADD COLUMN checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE journal        ADD COLUMN checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE state          ADD COLUMN checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE requests       ADD COLUMN checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE hidden_notices ADD COLUMN checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE audit          ADD COLUMN checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE inbox          ADD COLUMN checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE outbox         ADD COLUMN checksum INTEGER NOT NULL DEFAULT 0;

-- objects.hidden is now a set of reasons (reasons.go). With it in the index, they are counted without reading objects.
-- With id in it, a walk in the order of the table writes to few pages.
DROP INDEX objects_hidden;
CREATE INDEX objects_hidden ON objects (dataset, hidden, id, key, class) WHERE hidden;

-- A mail waits for the earlier ones of its author.
CREATE INDEX inbox_by_author ON inbox (author);
