package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"routebook/schema/value"
)

// mostListed bounds the findings of one kind that a Verdict spells out.
const mostListed = 20

// Finding is one thing that Check found.
type Finding struct {
	// Source is empty for a finding on the whole file.
	Source value.Source
	// Part is what is at fault: "file", "objects", "indexes", "references", "journal" or "history".
	Part    string
	Warning bool
	Text    string
}

// Verdict is the result of Check.
type Verdict struct {
	// Findings holds the first few of each source and part. Faults and Warnings count them all.
	Findings         []Finding
	Faults, Warnings int64
	// What was read.
	Sources, Objects, Entries, Versions int64
}

type checker struct {
	*View
	ctx     context.Context
	index   Indexer
	verdict Verdict
	listed  map[Finding]int // by all but Text

	// The source being checked.
	source Source
	oldest Serial
	// Changes after this serial were submissions, which keep a history and leave no reference dangling.
	foreign Serial
}

// Check verifies one snapshot, in memory that does not grow with the database.
// Damage is in the Verdict; an error means that the check did not run to its end.
func (s *Store) Check(ctx context.Context, authoritative func(value.Source) bool) (Verdict, error) {
	c := &checker{ctx: ctx, index: s.index, listed: map[Finding]int{}}
	err := s.Read(ctx, func(v *View) error {
		c.View = v
		if err := c.file(); err != nil || c.verdict.Faults > 0 {
			return err // the tables of a damaged file cannot be trusted to tell more
		}
		sources, err := v.Sources()
		if err != nil {
			return err
		}
		for _, c.source = range sources {
			c.verdict.Sources++
			if c.foreign, err = v.lastForeign(c.source, authoritative(c.source.Name)); err != nil {
				return err
			}
			if c.oldest, err = v.OldestSerial(c.source); err != nil {
				return err
			}
			for _, step := range []func() error{c.objects, c.journal, c.lastEntries, c.history, c.unexplainedEntries} {
				if err := step(); err != nil {
					return err
				}
			}
		}
		return nil
	})
	if isDamage(err) {
		c.fault("file", "%v", err)
		err = nil
	}
	return c.verdict, err
}

// lastForeign returns the newest serial that may have come from an upstream.
func (v *View) lastForeign(s Source, authoritative bool) (Serial, error) {
	position, err := MirrorPosition.Load(v, s.Name)
	if err != nil || !authoritative || position.Upstream != "" {
		return s.Serial, err
	}
	return mirroredUntil.Load(v, s.Name)
}

func (c *checker) fault(part, format string, args ...any) {
	c.verdict.Faults++
	c.list(Finding{Source: c.source.Name, Part: part}, format, args)
}

func (c *checker) warn(part, format string, args ...any) {
	c.verdict.Warnings++
	c.list(Finding{Source: c.source.Name, Part: part, Warning: true}, format, args)
}

func (c *checker) list(f Finding, format string, args []any) {
	if c.listed[f]++; c.listed[f] <= mostListed {
		f.Text = fmt.Sprintf(format, args...)
		c.verdict.Findings = append(c.verdict.Findings, f)
	}
}

// walk calls visit for each row, once dest is filled, until the context ends.
func (c *checker) walk(q query, visit func() error, dest ...any) error {
	for err := range q.each(dest...) {
		if err == nil {
			err = c.ctx.Err()
		}
		if err == nil {
			err = visit()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// file checks what belongs to no source.
func (c *checker) file() error {
	if err := c.format(); err != nil || c.verdict.Faults > 0 {
		return err
	}
	// Each statement gives one line for each fault.
	for _, statement := range []string{
		"SELECT integrity_check FROM pragma_integrity_check WHERE integrity_check <> 'ok'",
		`SELECT 'a row of ' || "table" || ' belongs to no row of ' || parent FROM pragma_foreign_key_check`,
		"SELECT 'the table of prefix lengths is not 0 to 128' FROM (SELECT count(*) c, min(n) lo, max(n) hi FROM lengths) WHERE (c, lo, hi) IS NOT (129, 0, 128)",
		"SELECT 'the dataset of ' || name || ' is not live' FROM sources WHERE dataset NOT IN (SELECT id FROM datasets WHERE state = 'live')",
		"SELECT 'dataset ' || id || ' is live, and does not belong to exactly one source' FROM datasets d WHERE state = 'live' AND (SELECT count(*) FROM sources WHERE dataset = d.id) <> 1",
		"SELECT 'the ' || name || ' record of ' || source || ' is not JSON' FROM state WHERE NOT json_valid(value)",
		"SELECT 'the recorded size of the inbox is wrong' WHERE (SELECT count(*), coalesce(sum(length(raw)), 0) FROM inbox) NOT IN inbox_load",
		strays("objects", "dataset", "id FROM datasets"), strays("lookups", "dataset", "id FROM datasets"), strays("blocks", "dataset", "id FROM datasets"),
		strays("journal", "source", "name FROM sources"), strays("history", "source", "name FROM sources"),
	} {
		var line string
		if err := c.walk(c.row(statement), func() error { c.fault("file", "%s", line); return nil }, &line); err != nil || c.verdict.Faults > 0 {
			return err
		}
	}
	return nil
}

func strays(table, column, owners string) string {
	return fmt.Sprintf("SELECT 'the table %[1]s has rows of the unknown %[2]s ' || %[2]s FROM (SELECT DISTINCT %[2]s FROM %[1]s) WHERE %[2]s NOT IN (SELECT %[3]s)",
		table, column, owners)
}

// format compares the tables and indexes with those of a new database. Others may
// stand beside them: Litestream adds two.
func (c *checker) format() (err error) {
	model, err := sql.Open("sqlite3", ":memory:")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, model.Close()) }()
	model.SetMaxOpenConns(1) // each connection would get a database of its own
	if err := migrate(model, migrations, true); err != nil {
		return err
	}
	conn, err := model.Conn(c.ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	var kind, name string
	return c.walk((&View{conn: conn}).row("SELECT type, name FROM sqlite_schema"), func() error {
		found, err := c.row("SELECT 1 FROM sqlite_schema WHERE type = ? AND name = ?", kind, name).scan(new(int))
		if err == nil && !found {
			c.fault("file", "the %s %s is missing", kind, name)
		}
		return err
	}, &kind, &name)
}
