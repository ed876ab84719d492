-- Times are Unix seconds. Only objects.text holds password hashes, and only
-- inbox.raw, until the mail is processed, can hold passwords.

-- A dataset is one generation of a source's objects. A load fills a new one
-- beside the old, so that readers never see half of it.
CREATE TABLE datasets (
    id    INTEGER PRIMARY KEY AUTOINCREMENT,
    state TEXT NOT NULL CHECK (state IN ('loading', 'live', 'dead'))
) STRICT;

CREATE TABLE sources (
    name    TEXT PRIMARY KEY,
    dataset INTEGER NOT NULL,
    epoch   TEXT NOT NULL,    -- changes whenever the journal stops describing the data
    serial  INTEGER NOT NULL, -- the newest one used
    objects INTEGER NOT NULL,
    hidden  INTEGER NOT NULL, -- how many of them are hidden
    changed INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE objects (
    id      INTEGER PRIMARY KEY,
    dataset INTEGER NOT NULL,
    class   TEXT NOT NULL,
    key     TEXT NOT NULL,
    hidden  INTEGER NOT NULL, -- RPKI-invalid: stored, but not published
    serial  INTEGER NOT NULL, -- of the change that wrote this version; 0 if there was none
    changed INTEGER NOT NULL,
    text    TEXT NOT NULL
) STRICT;
CREATE UNIQUE INDEX objects_by_key ON objects (dataset, key, class);
CREATE INDEX objects_hidden ON objects (dataset, key, class) WHERE hidden;

-- References and other inverse keys.
CREATE TABLE lookups (
    dataset INTEGER NOT NULL,
    value   TEXT NOT NULL,
    attr    TEXT NOT NULL,
    object  INTEGER NOT NULL,
    PRIMARY KEY (dataset, value, attr, object)
) STRICT, WITHOUT ROWID;
CREATE INDEX contact_names ON lookups (dataset) WHERE attr IN ('person', 'role');

-- One row for each prefix in the CIDR cover of a route, inet(6)num or as-block.
CREATE TABLE blocks (
    dataset INTEGER NOT NULL,
    block   BLOB NOT NULL,
    object  INTEGER NOT NULL,
    PRIMARY KEY (dataset, block, object)
) STRICT, WITHOUT ROWID;

-- 0 to 128, so that one statement can probe every shorter prefix.
CREATE TABLE lengths (n INTEGER PRIMARY KEY) STRICT;
WITH RECURSIVE up (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM up WHERE n < 128)
INSERT INTO lengths SELECT n FROM up;

-- Superseded versions and deletions. The current version is in objects.
CREATE TABLE history (
    id      INTEGER PRIMARY KEY,
    source  TEXT NOT NULL,
    class   TEXT NOT NULL,
    key     TEXT NOT NULL,
    deleted INTEGER NOT NULL,
    serial  INTEGER NOT NULL,
    changed INTEGER NOT NULL,
    text    TEXT NOT NULL
) STRICT;
CREATE INDEX history_by_key ON history (source, key, class);

CREATE TABLE journal (
    id      INTEGER PRIMARY KEY,
    source  TEXT NOT NULL,
    serial  INTEGER NOT NULL,
    deleted INTEGER NOT NULL,
    class   TEXT NOT NULL,
    key     TEXT NOT NULL,
    changed INTEGER NOT NULL,
    text    TEXT NOT NULL
) STRICT;
CREATE UNIQUE INDEX journal_by_serial ON journal (source, serial);

-- Small JSON documents: a mirror's position, an NRTMv4 publication.
CREATE TABLE state (
    source TEXT NOT NULL,
    name   TEXT NOT NULL,
    value  TEXT NOT NULL,
    PRIMARY KEY (source, name)
) STRICT;

-- Kept for ever: signature_max_age may be raised later.
CREATE TABLE spent_signatures (
    token BLOB PRIMARY KEY,
    spent INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

-- COSIGN: creations that wait for more maintainers.
CREATE TABLE requests (
    digest   BLOB PRIMARY KEY, -- of the canonical text and the choice of rules
    source   TEXT NOT NULL,
    class    TEXT NOT NULL,
    key      TEXT NOT NULL,
    extended INTEGER NOT NULL,
    opener   TEXT NOT NULL,    -- the maintainer that the request counts against
    expires  INTEGER NOT NULL,
    text     TEXT NOT NULL
) STRICT;
CREATE INDEX requests_by_opener ON requests (source, opener);
CREATE INDEX requests_by_key ON requests (source, key, class);
CREATE INDEX requests_by_expiry ON requests (expires);

CREATE TABLE approvals (
    digest     BLOB NOT NULL REFERENCES requests ON DELETE CASCADE,
    mntner     TEXT NOT NULL,
    credential BLOB NOT NULL, -- a digest of the hash or key that gave the approval
    expires    INTEGER NOT NULL,
    PRIMARY KEY (digest, mntner, credential)
) STRICT, WITHOUT ROWID;

-- Routes that RPKI has hidden, until each recipient's are gathered into one letter.
CREATE TABLE hidden_notices (
    id        INTEGER PRIMARY KEY,
    recipient TEXT NOT NULL COLLATE NOCASE,
    object    INTEGER NOT NULL,
    text      TEXT NOT NULL
) STRICT;
CREATE INDEX hidden_notices_by_recipient ON hidden_notices (recipient);
CREATE INDEX hidden_notices_by_object ON hidden_notices (object);

CREATE TABLE audit (
    id          INTEGER PRIMARY KEY,
    at          INTEGER NOT NULL,
    channel     TEXT NOT NULL,
    client      TEXT NOT NULL,
    keywords    TEXT NOT NULL,
    credentials TEXT NOT NULL,
    outcome     TEXT NOT NULL,
    objects     TEXT NOT NULL
) STRICT;

-- In both mail queues, due is in milliseconds: 0 until the first try, and NULL
-- once the mail is left to the operator.
CREATE TABLE inbox (
    id       INTEGER PRIMARY KEY AUTOINCREMENT,
    queued   INTEGER NOT NULL,
    sender   TEXT NOT NULL, -- of the envelope; empty in a bounce
    author   TEXT NOT NULL, -- the address in From
    attempts INTEGER NOT NULL DEFAULT 0,
    due      INTEGER DEFAULT 0,
    error    TEXT NOT NULL DEFAULT '',
    raw      BLOB NOT NULL
) STRICT;
CREATE INDEX inbox_by_due ON inbox (due);

-- One row, so that a full inbox is noticed without a scan.
CREATE TABLE inbox_load (messages INTEGER NOT NULL, bytes INTEGER NOT NULL) STRICT;
INSERT INTO inbox_load VALUES (0, 0);
CREATE TRIGGER inbox_grows AFTER INSERT ON inbox BEGIN
    UPDATE inbox_load SET messages = messages + 1, bytes = bytes + length(new.raw);
END;
CREATE TRIGGER inbox_shrinks AFTER DELETE ON inbox BEGIN
    UPDATE inbox_load SET messages = messages - 1, bytes = bytes - length(old.raw);
END;

CREATE TABLE outbox (
    id          INTEGER PRIMARY KEY AUTOINCREMENT,
    queued      INTEGER NOT NULL,
    recipient   TEXT NOT NULL,
    subject     TEXT NOT NULL,
    reply       INTEGER NOT NULL,
    in_reply_to TEXT NOT NULL,
    attempts    INTEGER NOT NULL DEFAULT 0,
    due         INTEGER DEFAULT 0,
    error       TEXT NOT NULL DEFAULT '',
    body        TEXT NOT NULL
) STRICT;
CREATE INDEX outbox_by_due ON outbox (due);
