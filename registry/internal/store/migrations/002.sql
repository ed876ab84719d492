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

-- Who and why. message is the ID of the audit record of the message that made a version, or 0 if none did.
-- It has no index, which would cost each commit a page: audit.changes lists the objects of a message instead.
ALTER TABLE objects ADD COLUMN message INTEGER NOT NULL DEFAULT 0;
ALTER TABLE history ADD COLUMN message INTEGER NOT NULL DEFAULT 0;
ALTER TABLE history ADD COLUMN reason  TEXT NOT NULL DEFAULT ''; -- of a deletion
ALTER TABLE audit   ADD COLUMN reasons TEXT NOT NULL DEFAULT ''; -- a line for each line of objects, or nothing
ALTER TABLE audit   ADD COLUMN changes TEXT NOT NULL DEFAULT ''; -- JSON: see ChangedObject in audit.go

-- objects.hidden is now a set of reasons (reasons.go). With it in the index, they are counted without reading objects.
-- With id in it, a walk in the order of the table writes to few pages.
DROP INDEX objects_hidden;
CREATE INDEX objects_hidden ON objects (dataset, hidden, id, key, class) WHERE hidden;

-- A mail waits for the earlier ones of its author.
CREATE INDEX inbox_by_author ON inbox (author);

-- The past of sets is worked out by undoing journal entries: see past.go.
-- The version that an ADD replaced, if its class plays a part in sets. An ADD that created its object has no row.
CREATE TABLE replaced (
    entry    INTEGER PRIMARY KEY, -- journal.id
    text     TEXT NOT NULL,       -- masked; empty for a route or aut-num without member-of
    checksum INTEGER NOT NULL
) STRICT;
CREATE TRIGGER replaced_goes_with_entry AFTER DELETE ON journal BEGIN
    DELETE FROM replaced WHERE entry = old.id;
END;

-- The entries of a reload are written in steps, but all take effect at one time.
CREATE TABLE reloads (
    source       TEXT NOT NULL,
    first_serial INTEGER NOT NULL,
    last_serial  INTEGER NOT NULL,
    activated    INTEGER NOT NULL,
    PRIMARY KEY (source, last_serial)
) STRICT, WITHOUT ROWID;

-- The oldest state of each source that undoing can reach, and since when the source had it.
CREATE TABLE horizons (
    source TEXT PRIMARY KEY,
    serial INTEGER NOT NULL,
    since  INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
-- Format 1 did not keep what an entry replaced, so the past begins with each source's last change.
INSERT INTO horizons SELECT name, serial, changed FROM sources;

-- The objects that consented to a route which an extended creation made. See pieces.go.
CREATE TABLE pieces (
    source      TEXT NOT NULL,
    key         TEXT NOT NULL, -- of the route
    class       TEXT NOT NULL,
    piece_key   TEXT NOT NULL,
    piece_class TEXT NOT NULL,
    PRIMARY KEY (source, key, class, piece_key, piece_class)
) STRICT, WITHOUT ROWID;
CREATE INDEX pieces_by_piece ON pieces (source, piece_key, piece_class);
ALTER TABLE objects ADD COLUMN aggregate INTEGER NOT NULL DEFAULT 0; -- the route has pieces

-- COSIGN requests that wait together share a digest of all their texts. None of them outlives another.
ALTER TABLE requests ADD COLUMN together BLOB;
CREATE INDEX requests_by_group ON requests (together) WHERE together IS NOT NULL;
CREATE TRIGGER group_goes_with_request AFTER DELETE ON requests WHEN old.together IS NOT NULL BEGIN
    DELETE FROM requests WHERE together = old.together;
END;

-- The maintainers who have withdrawn or declined a request that others can still complete.
CREATE TABLE declines (
    digest BLOB NOT NULL REFERENCES requests ON DELETE CASCADE,
    mntner TEXT NOT NULL,
    PRIMARY KEY (digest, mntner)
) STRICT, WITHOUT ROWID;
