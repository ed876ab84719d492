package store

import (
	"context"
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

// checker holds the state of one Check.
type checker struct {
	*View
	ctx     context.Context
	index   Indexer
	verdict Verdict
	listed  map[Finding]int // how many findings there are of each kind; the keys have no Text

	source Source // the one being checked
	oldest Serial // the first serial in its journal
	// Changes after this serial were submissions, which keep a history and leave no reference dangling.
	lastMirrored    Serial
	looseReferences bool // see AllowLooseReferences
}

// Check verifies one snapshot, in memory that does not grow with the database.
// Damage is in the Verdict; an error means that the check did not run to its end.
func (s *Store) Check(ctx context.Context, authoritative func(value.Source) bool) (Verdict, error) {
	c := &checker{ctx: ctx, index: s.index, listed: map[Finding]int{}}
	// These are read before the snapshot is taken, since a server may go on committing.
	acknowledged, err := ReadAcknowledged(s.path)
	if err != nil {
		return Verdict{}, err
	}
	err = s.Read(ctx, func(v *View) error {
		v.unverified = true // a damaged text is a finding, and must not end the check
		c.View = v
		if err := c.checkAll(authoritative); err != nil || s.access.backup || s.access.restoring {
			return err
		}
		return c.checkNothingIsLost(acknowledged)
	})
	if isDamage(err) {
		c.fault("file", "%v", err)
		err = nil
	}
	return c.verdict, err
}

// checkAll checks the file, and then each source.
func (c *checker) checkAll(authoritative func(value.Source) bool) error {
	if err := c.checkFile(); err != nil {
		return err
	}
	if c.verdict.Faults > 0 {
		return nil // the tables of a damaged file cannot be trusted to tell more
	}
	if err := c.checkChecksums(); err != nil {
		return err
	}
	sources, err := c.Sources()
	if err != nil {
		return err
	}
	for _, source := range sources {
		if err := c.checkSource(source, authoritative(source.Name)); err != nil {
			return err
		}
	}
	return nil
}

// checkNothingIsLost checks that the database has reached the numbers that were acknowledged.
func (c *checker) checkNothingIsLost(acknowledged Numbers) error {
	reached, err := c.Numbers()
	if err != nil {
		return err
	}
	if err := reached.requireReached(acknowledged); err != nil {
		c.source = Source{}
		c.fault("file", "%v", err)
	}
	return nil
}

func (c *checker) checkSource(source Source, authoritative bool) (err error) {
	c.source = source
	c.verdict.Sources++
	if c.lastMirrored, err = c.lastMirroredSerial(source, authoritative); err != nil {
		return err
	}
	if c.looseReferences, err = looseReferences.Load(c.View, source.Name); err != nil {
		return err
	}
	if c.oldest, err = c.OldestSerial(source); err != nil {
		return err
	}

	steps := []func() error{c.checkObjects, c.checkJournal, c.checkLastEntries, c.checkHistory, c.checkLostVersions}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// lastMirroredSerial returns the newest serial that may have come from an upstream.
func (v *View) lastMirroredSerial(s Source, authoritative bool) (Serial, error) {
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
	c.listed[f]++
	if c.listed[f] <= mostListed {
		f.Text = fmt.Sprintf(format, args...)
		c.verdict.Findings = append(c.verdict.Findings, f)
	}
}

// eachRow fills dest from each row in turn and calls visit, until the context ends.
func (c *checker) eachRow(q query, visit func() error, dest ...any) error {
	for err := range q.each(dest...) {
		if err != nil {
			return err
		}
		if err := c.ctx.Err(); err != nil {
			return err
		}
		if err := visit(); err != nil {
			return err
		}
	}
	return nil
}
