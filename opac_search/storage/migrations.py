"""The SQL that creates the store's tables, one entry for each format of the store."""

# Entry N brings a store from format N to N + 1. A released entry never changes.
MIGRATIONS = (
    """
    CREATE TABLE settings (name TEXT PRIMARY KEY, value) WITHOUT ROWID;
    INSERT INTO settings VALUES ('generation', 0);

    CREATE TABLE records (
        number INTEGER PRIMARY KEY AUTOINCREMENT, source TEXT NOT NULL, id TEXT NOT NULL,
        digest BLOB NOT NULL, body BLOB NOT NULL
    );
    CREATE UNIQUE INDEX records_by_id ON records (source, id);
    CREATE TABLE pending (number INTEGER PRIMARY KEY);
    CREATE TABLE subjects (
        uri TEXT PRIMARY KEY, label TEXT, label_key TEXT, records INTEGER NOT NULL
    ) WITHOUT ROWID;
    CREATE INDEX subjects_by_label ON subjects (label_key);

    CREATE TABLE releases (
        thesaurus TEXT NOT NULL, version TEXT NOT NULL, digest TEXT NOT NULL, language TEXT,
        descriptors INTEGER NOT NULL, added TEXT NOT NULL, UNIQUE (thesaurus, version)
    );
    CREATE TABLE activations (thesaurus TEXT NOT NULL, version TEXT NOT NULL, activated TEXT NOT NULL);

    CREATE TABLE mappings (
        source TEXT NOT NULL, target TEXT NOT NULL, kind TEXT NOT NULL, PRIMARY KEY (source, target)
    ) WITHOUT ROWID;
    CREATE INDEX mappings_by_target ON mappings (target, kind);
    """,
    "CREATE TABLE suggestions (number INTEGER PRIMARY KEY, body BLOB NOT NULL)",
    """
    CREATE TABLE runs (
        number INTEGER PRIMARY KEY, job TEXT NOT NULL, subject TEXT NOT NULL, outcome TEXT NOT NULL,
        body TEXT NOT NULL
    );
    CREATE TABLE harvested (
        source TEXT NOT NULL, id TEXT NOT NULL, identifier TEXT NOT NULL, PRIMARY KEY (source, id)
    ) WITHOUT ROWID;
    CREATE INDEX harvested_by_identifier ON harvested (source, identifier);
    """,
    """
    ALTER TABLE mappings ADD COLUMN one_way INTEGER NOT NULL DEFAULT 0;
    CREATE INDEX one_way_mappings ON mappings (source) WHERE one_way;
    DROP INDEX mappings_by_target;
    CREATE INDEX mappings_by_target ON mappings (target, kind, one_way);
    """,
    """
    ALTER TABLE releases ADD COLUMN tags TEXT NOT NULL DEFAULT '{}';
    """,
    """
    CREATE TABLE originals (
        source TEXT NOT NULL, id TEXT NOT NULL, reader TEXT NOT NULL, is_own_json INTEGER NOT NULL,
        digest BLOB NOT NULL, data BLOB NOT NULL
    );
    CREATE UNIQUE INDEX originals_by_id ON originals (source, id);
    CREATE INDEX originals_by_reader ON originals (reader);
    CREATE TABLE suppressed_records (
        source TEXT NOT NULL, id TEXT NOT NULL, body BLOB NOT NULL, UNIQUE (source, id)
    );
    CREATE TABLE former_ids (
        source TEXT NOT NULL, former_id TEXT NOT NULL, id TEXT NOT NULL, PRIMARY KEY (source, former_id)
    ) WITHOUT ROWID;
    CREATE INDEX former_ids_by_id ON former_ids (source, id);
    """,
    """
    ALTER TABLE mappings RENAME TO unnamed_mappings;
    CREATE TABLE mappings (
        source TEXT NOT NULL, target TEXT NOT NULL, set_name TEXT NOT NULL, kind TEXT NOT NULL,
        one_way INTEGER NOT NULL, load INTEGER NOT NULL, PRIMARY KEY (source, target, set_name)
    ) WITHOUT ROWID;
    INSERT INTO mappings SELECT source, target, 'earlier', kind, one_way, 0 FROM unnamed_mappings;
    DROP TABLE unnamed_mappings;
    CREATE INDEX mappings_by_target ON mappings (target, kind, one_way, load);
    CREATE INDEX one_way_mappings ON mappings (source) WHERE one_way;
    CREATE VIEW live_mappings AS SELECT source, target, kind, one_way FROM mappings own WHERE NOT EXISTS (
        SELECT 1 FROM mappings WHERE source = own.source AND target = own.target AND load > own.load
    );
    CREATE TABLE staged_mappings (
        source TEXT NOT NULL, target TEXT NOT NULL, set_name TEXT NOT NULL, kind TEXT NOT NULL,
        one_way INTEGER NOT NULL, load INTEGER NOT NULL, PRIMARY KEY (set_name, source, target)
    ) WITHOUT ROWID;
    CREATE TABLE mapping_sets (
        name TEXT NOT NULL, live INTEGER NOT NULL, file TEXT NOT NULL, added TEXT NOT NULL,
        size INTEGER NOT NULL, PRIMARY KEY (name, live)
    );
    INSERT INTO mapping_sets
        SELECT set_name, 1, '', strftime('%Y-%m-%dT%H:%M:%S+00:00', 'now'), count(*)
        FROM mappings GROUP BY set_name;
    CREATE TABLE mapping_findings (body BLOB NOT NULL);
    CREATE TABLE overruled_findings (one TEXT NOT NULL, other TEXT NOT NULL, PRIMARY KEY (one, other));
    INSERT INTO settings SELECT 'lexicon_outdated', 1
        WHERE EXISTS (SELECT 1 FROM mappings) OR EXISTS (SELECT 1 FROM activations);
    """,
)
