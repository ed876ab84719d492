package store

import (
	_ "embed" // the migration's SQL
	"fmt"

	"routebook/schema"
)

//go:embed migrations/002.sql
var secondFormatSQL string

// secondFormat leads from format 1 to format 2. Tables and columns go into 002.sql,
// and a step that needs Go is one more line here.
var secondFormat = inOrder(
	script(secondFormatSQL),
	rebuildLookups(), // name each class whose inverse keys differ from those in format 1
	fillChecksums(
		"objects", "history", "journal", "state", "requests", "hidden_notices", "audit", "inbox", "outbox",
	), // stays last, so that it covers what the other steps wrote
)

// rebuildLookups returns a step that computes the inverse keys of the classes' objects anew.
func rebuildLookups(classes ...schema.Class) migration {
	return func(tx *Tx) error {
		for _, class := range classes {
			if err := tx.rebuildLookupsOf(class); err != nil {
				return fmt.Errorf("index the class %s: %w", class, err)
			}
		}
		return nil
	}
}

func (tx *Tx) rebuildLookupsOf(class schema.Class) error {
	err := tx.exec("DELETE FROM lookups WHERE object IN (SELECT id FROM objects WHERE class = ?)", class)
	if err != nil {
		return err
	}
	var (
		dataset Dataset
		row     Row
		text    string
	)
	q := tx.row("SELECT dataset, id, text FROM objects WHERE class = ?", class)
	for err := range q.each(&dataset, &row, &text) {
		if err != nil {
			return err
		}
		parsed, err := schema.Parse(text)
		if err != nil {
			continue // Check reports the text; it must not keep the whole database from opening
		}
		if err := tx.updateLookups(dataset, row, nil, tx.index(parsed)); err != nil {
			return err
		}
	}
	return nil
}

// fillChecksums returns a step that gives every row of the tables its checksum.
func fillChecksums(tables ...string) migration {
	return func(tx *Tx) error {
		for _, table := range tables {
			statement := fmt.Sprintf("UPDATE %s SET checksum = checksum(%s)", table, checksummed[table].columns)
			if err := tx.exec(statement); err != nil {
				return err
			}
		}
		return nil
	}
}
